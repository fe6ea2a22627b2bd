"""Results and studies, and their forms: text, JSON, CSV, pictures and a page."""
