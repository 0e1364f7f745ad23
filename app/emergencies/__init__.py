"""Earthquakes and storms: warnings, emergency inspections, first reports, closures and reports to headquarters."""
