"""An independent check of a plan: the model written a second time, in plain arithmetic.

It imports neither `domain.rules` nor `projection`. It does share the two modules that prepare a scenario's
inputs, `derived` and `eligibility`; docs/explanations.md says what that leaves unchecked.
"""
