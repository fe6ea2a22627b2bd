"""Results and studies, and their forms: text, JSON, CSV and pictures."""
