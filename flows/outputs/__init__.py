"""Writing the files of a run or a study, and putting them in place of the earlier ones."""
