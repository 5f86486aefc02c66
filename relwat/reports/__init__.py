"""The forms in which a run is reported: text for people, JSON and SARIF for programs, and baselines."""
