"""Tables as people save them: text, spreadsheets and archives, and the values in them."""
