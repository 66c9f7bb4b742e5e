"""The person's own words: the glossary, replacements, and what is kept of documents."""
