"""What a study has gathered: exporting it, merging it, paying from it and backing it up."""
