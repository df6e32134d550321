"""Lists as other systems export them."""
