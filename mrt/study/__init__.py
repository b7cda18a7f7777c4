"""Study folders: their settings, wording and roster, their server, and their data."""
