"""The tests of relwat, in a folder for each package."""
