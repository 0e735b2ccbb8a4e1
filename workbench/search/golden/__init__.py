"""Golden Region search. Section and equation numbers refer to Kabirian and Olafsson (2009)."""
