"""Stress intensity and growth of surface cracks."""
