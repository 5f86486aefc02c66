"""The former name of `relwat.harness`."""
