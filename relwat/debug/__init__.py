"""What a compiler leaves in a binary for people: DWARF, and mangled names. Both load slowly, so on demand."""
