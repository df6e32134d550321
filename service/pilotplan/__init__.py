"""Keep an airline's pilot workforce plan current."""
