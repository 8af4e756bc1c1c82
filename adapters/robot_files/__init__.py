"""What a robot's description may be made of besides a plain URDF: xacro, SDF and meshes."""
