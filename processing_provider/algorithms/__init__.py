"""One algorithm a file. Each imports the engine only when it runs, so that the plugin loads
quickly, and loads at all where pandas or SciPy is missing."""
