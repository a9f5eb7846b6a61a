"""A and B: their structure, cheap bounds, coercion from user input, and encodings."""
