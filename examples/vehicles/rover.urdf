<?xml version="1.0"?>
<!-- A 60 kg rover with a rocking bogie on each side, and a mast that pans. All is assumed. -->
<robot name="rover">
  <link name="base_link">
    <inertial>
      <origin xyz="0 0 0.04"/>
      <mass value="42"/>
      <inertia ixx="0.55" iyy="1.75" izz="2.15" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.04"/><geometry><box size="0.7 0.36 0.16"/></geometry></visual>
  </link>
  <link name="mast">
    <inertial>
      <origin xyz="0 0 0.15"/>
      <mass value="2"/>
      <inertia ixx="0.015" iyy="0.015" izz="0.001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.15"/><geometry><cylinder radius="0.03" length="0.3"/></geometry></visual>
  </link>
  <joint name="pan" type="continuous">
    <parent link="base_link"/><child link="mast"/>
    <origin xyz="0.2 0 0.12"/><axis xyz="0 0 1"/>
    <limit effort="5" velocity="0"/>
  </joint>

  <link name="left_bogie">
    <inertial>
      <mass value="0.8"/>
      <inertia ixx="0.0002" iyy="0.004" izz="0.004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><box size="0.26 0.02 0.03"/></geometry></visual>
  </link>
  <joint name="left_rocker" type="revolute">
    <parent link="base_link"/><child link="left_bogie"/>
    <origin xyz="0 0.25 -0.042"/><axis xyz="0 1 0"/>
    <limit lower="-0.25" upper="0.25" effort="0" velocity="0"/><dynamics damping="2"/>
  </joint>
  <link name="left_drive">
    <inertial>
      <mass value="1"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><cylinder radius="0.1" length="0.06"/></geometry></visual>
  </link>
  <joint name="left_drive_axle" type="continuous">
    <parent link="base_link"/><child link="left_drive"/>
    <origin xyz="-0.36 0.25 0" rpy="-1.5707963 0 0"/><axis xyz="0 0 1"/>
  </joint>
  <link name="left_idler">
    <inertial>
      <mass value="0.8"/>
      <inertia ixx="0.0019" iyy="0.0019" izz="0.0032" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><cylinder radius="0.09" length="0.06"/></geometry></visual>
  </link>
  <joint name="left_idler_axle" type="continuous">
    <parent link="base_link"/><child link="left_idler"/>
    <origin xyz="0.36 0.25 0" rpy="-1.5707963 0 0"/><axis xyz="0 0 1"/>
  </joint>
  <link name="left_front">
    <inertial>
      <mass value="0.4"/>
      <inertia ixx="0.0003" iyy="0.0003" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><cylinder radius="0.05" length="0.06"/></geometry></visual>
  </link>
  <joint name="left_front_axle" type="continuous">
    <parent link="left_bogie"/><child link="left_front"/>
    <origin xyz="0.13 0 0" rpy="-1.5707963 0 0"/><axis xyz="0 0 1"/>
  </joint>
  <link name="left_rear">
    <inertial>
      <mass value="0.4"/>
      <inertia ixx="0.0003" iyy="0.0003" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><cylinder radius="0.05" length="0.06"/></geometry></visual>
  </link>
  <joint name="left_rear_axle" type="continuous">
    <parent link="left_bogie"/><child link="left_rear"/>
    <origin xyz="-0.13 0 0" rpy="-1.5707963 0 0"/><axis xyz="0 0 1"/>
  </joint>

  <link name="right_bogie">
    <inertial>
      <mass value="0.8"/>
      <inertia ixx="0.0002" iyy="0.004" izz="0.004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><box size="0.26 0.02 0.03"/></geometry></visual>
  </link>
  <joint name="right_rocker" type="revolute">
    <parent link="base_link"/><child link="right_bogie"/>
    <origin xyz="0 -0.25 -0.042"/><axis xyz="0 1 0"/>
    <limit lower="-0.25" upper="0.25" effort="0" velocity="0"/><dynamics damping="2"/>
  </joint>
  <link name="right_drive">
    <inertial>
      <mass value="1"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><cylinder radius="0.1" length="0.06"/></geometry></visual>
  </link>
  <joint name="right_drive_axle" type="continuous">
    <parent link="base_link"/><child link="right_drive"/>
    <origin xyz="-0.36 -0.25 0" rpy="-1.5707963 0 0"/><axis xyz="0 0 1"/>
  </joint>
  <link name="right_idler">
    <inertial>
      <mass value="0.8"/>
      <inertia ixx="0.0019" iyy="0.0019" izz="0.0032" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><cylinder radius="0.09" length="0.06"/></geometry></visual>
  </link>
  <joint name="right_idler_axle" type="continuous">
    <parent link="base_link"/><child link="right_idler"/>
    <origin xyz="0.36 -0.25 0" rpy="-1.5707963 0 0"/><axis xyz="0 0 1"/>
  </joint>
  <link name="right_front">
    <inertial>
      <mass value="0.4"/>
      <inertia ixx="0.0003" iyy="0.0003" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><cylinder radius="0.05" length="0.06"/></geometry></visual>
  </link>
  <joint name="right_front_axle" type="continuous">
    <parent link="right_bogie"/><child link="right_front"/>
    <origin xyz="0.13 0 0" rpy="-1.5707963 0 0"/><axis xyz="0 0 1"/>
  </joint>
  <link name="right_rear">
    <inertial>
      <mass value="0.4"/>
      <inertia ixx="0.0003" iyy="0.0003" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><cylinder radius="0.05" length="0.06"/></geometry></visual>
  </link>
  <joint name="right_rear_axle" type="continuous">
    <parent link="right_bogie"/><child link="right_rear"/>
    <origin xyz="-0.13 0 0" rpy="-1.5707963 0 0"/><axis xyz="0 0 1"/>
  </joint>
</robot>
