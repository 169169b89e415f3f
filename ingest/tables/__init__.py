"""From rows of text to a table of named columns, whose values are read in the light of one another."""
