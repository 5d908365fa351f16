"""Tables as people save them: their files, headers and cells."""
