"""From a user's files and folders to one stream of trips."""
