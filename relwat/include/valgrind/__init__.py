"""Headers that take the place of those of Valgrind."""
