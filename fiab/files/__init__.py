"""Reading tables as people save them: specimens, test records and life data."""
