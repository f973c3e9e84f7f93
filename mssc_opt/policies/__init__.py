"""Online policies, which plan a stream's rounds one after another: what they are shown, and our own."""
