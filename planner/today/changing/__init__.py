"""From a breakage or a low reading to a published change."""
