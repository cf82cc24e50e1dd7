"""Signal, FeatureSet, bands, groups, and the checks that data passes on its way in."""
