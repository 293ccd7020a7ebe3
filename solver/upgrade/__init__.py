"""The upgrade study of Ferras et al.: cost against equity and resilience."""
