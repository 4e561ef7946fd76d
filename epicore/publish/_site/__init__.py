"""Executing the pages and making the site and the runs. None of it runs in a page."""
