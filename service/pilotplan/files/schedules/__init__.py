"""A flight schedule, as an SSIM file or a sheet of legs, turned into a forecast of block hours."""
