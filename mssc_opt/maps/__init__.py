"""A plan on a map: pictures, a page and GeoJSON."""
