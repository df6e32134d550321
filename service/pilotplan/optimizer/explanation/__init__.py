"""Why a plan is as it is, found by changing one thing and solving again."""
