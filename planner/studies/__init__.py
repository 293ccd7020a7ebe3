"""One folder for each study kind; `table` lists them."""
