"""An airline's facts and who entered them, in the form in which they are stored."""
