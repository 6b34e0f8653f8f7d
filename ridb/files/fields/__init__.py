"""Which column holds which field: by its header, its words or its values."""
