"""Small numerical methods that know nothing of plants."""
