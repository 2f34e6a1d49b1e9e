"""The further views of the pages, named after the page they belong to."""
