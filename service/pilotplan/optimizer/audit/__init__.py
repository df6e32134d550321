"""An independent check of a plan: plain arithmetic, and no code shared with the formulation."""
