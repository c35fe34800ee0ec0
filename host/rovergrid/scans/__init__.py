"""Scanned plans. The modules that import rasterio are reached after `import_gis`."""
