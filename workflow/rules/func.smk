# Each fMRI run, and the group's responses.
