"""Plans and studies as they are printed on a terminal."""
