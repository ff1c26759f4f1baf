"""Plans, refines and reads the models that weldfe meshes itself."""
