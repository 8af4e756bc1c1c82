<!-- The chassis, arms and wheels of vehicles/m113.toml. It needs no geoms: the tracks make every contact. -->
<mujoco model="m113_host">
  <compiler angle="radian" />
  <option timestep="0.0005" integrator="RK4" />
  <worldbody>
    <body name="chassis" pos="0 0 0">
      <inertial pos="-2.006 0 0.406" mass="7819.24" diaginertia="13983.08 27287.61 28805.57" />
      <freejoint name="chassis" />
      <body name="left.sprocket" pos="0 1.0795 0">
        <inertial pos="0 0 0" mass="27.68" diaginertia="0.646 1.283 0.646" />
        <joint name="left.sprocket" type="hinge" axis="0 1 0" />
      </body>
      <body name="left.recoil" pos="-3.95 1.0795 -0.12">
        <inertial pos="0 0 0" mass="10" diaginertia="0.027094 0.027094 0.027094" />
        <joint name="left.recoil" type="slide" axis="-1 0 0" stiffness="1000000" damping="14000" springref="0.27" />
        <body name="left.idler" pos="0 0 0">
          <inertial pos="0 0 0" mass="25.76" diaginertia="0.618 1.12 0.618" />
          <joint name="left.idler" type="hinge" axis="0 1 0" />
        </body>
      </body>
      <body name="left.arm_1" pos="-0.367 0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="left.arm_1" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="left.roller_1" pos="-0.288 0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="left.roller_1" type="hinge" axis="0 1 0" />
        </body>
        <site name="left.shock_1.left.arm_1" pos="-0.104 0 -0.24" />
      </body>
      <body name="left.arm_2" pos="-1.034 0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="left.arm_2" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="left.roller_2" pos="-0.288 0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="left.roller_2" type="hinge" axis="0 1 0" />
        </body>
        <site name="left.shock_2.left.arm_2" pos="-0.104 0 -0.24" />
      </body>
      <body name="left.arm_3" pos="-1.701 0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="left.arm_3" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="left.roller_3" pos="-0.288 0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="left.roller_3" type="hinge" axis="0 1 0" />
        </body>
      </body>
      <body name="left.arm_4" pos="-2.368 0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="left.arm_4" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="left.roller_4" pos="-0.288 0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="left.roller_4" type="hinge" axis="0 1 0" />
        </body>
      </body>
      <body name="left.arm_5" pos="-3.034 0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="left.arm_5" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="left.roller_5" pos="-0.288 0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="left.roller_5" type="hinge" axis="0 1 0" />
        </body>
        <site name="left.shock_5.left.arm_5" pos="-0.104 0 -0.24" />
      </body>
      <body name="right.sprocket" pos="0 -1.0795 0">
        <inertial pos="0 0 0" mass="27.68" diaginertia="0.646 1.283 0.646" />
        <joint name="right.sprocket" type="hinge" axis="0 1 0" />
      </body>
      <body name="right.recoil" pos="-4 -1.0795 -0.12">
        <inertial pos="0 0 0" mass="10" diaginertia="0.027094 0.027094 0.027094" />
        <joint name="right.recoil" type="slide" axis="-1 0 0" stiffness="1000000" damping="14000" springref="0.27" />
        <body name="right.idler" pos="0 0 0">
          <inertial pos="0 0 0" mass="25.76" diaginertia="0.618 1.12 0.618" />
          <joint name="right.idler" type="hinge" axis="0 1 0" />
        </body>
      </body>
      <body name="right.arm_1" pos="-0.452 -0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="right.arm_1" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="right.roller_1" pos="-0.288 -0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="right.roller_1" type="hinge" axis="0 1 0" />
        </body>
        <site name="right.shock_1.right.arm_1" pos="-0.104 0 -0.24" />
      </body>
      <body name="right.arm_2" pos="-1.119 -0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="right.arm_2" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="right.roller_2" pos="-0.288 -0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="right.roller_2" type="hinge" axis="0 1 0" />
        </body>
        <site name="right.shock_2.right.arm_2" pos="-0.104 0 -0.24" />
      </body>
      <body name="right.arm_3" pos="-1.786 -0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="right.arm_3" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="right.roller_3" pos="-0.288 -0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="right.roller_3" type="hinge" axis="0 1 0" />
        </body>
      </body>
      <body name="right.arm_4" pos="-2.452 -0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="right.arm_4" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="right.roller_4" pos="-0.288 -0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="right.roller_4" type="hinge" axis="0 1 0" />
        </body>
      </body>
      <body name="right.arm_5" pos="-3.119 -0.9595 -0.081">
        <inertial pos="-0.144 0 -0.067" mass="75.26" diaginertia="0.37 0.77 0.77" />
        <joint name="right.arm_5" type="hinge" axis="0 1 0" stiffness="25000" damping="500" springref="-0.4" />
        <body name="right.roller_5" pos="-0.288 -0.12 -0.134">
          <inertial pos="0 0 0" mass="35.56" diaginertia="1.14 2.16 1.14" />
          <joint name="right.roller_5" type="hinge" axis="0 1 0" />
        </body>
        <site name="right.shock_5.right.arm_5" pos="-0.104 0 -0.24" />
      </body>
      <site name="left.shock_1.chassis" pos="-0.955 0.9595 0.085" />
      <site name="left.shock_2.chassis" pos="-1.622 0.9595 0.085" />
      <site name="left.shock_5.chassis" pos="-3.622 0.9595 0.085" />
      <site name="right.shock_1.chassis" pos="-1.04 -0.9595 0.085" />
      <site name="right.shock_2.chassis" pos="-1.707 -0.9595 0.085" />
      <site name="right.shock_5.chassis" pos="-3.707 -0.9595 0.085" />
    </body>
  </worldbody>
  <tendon>
    <spatial damping="100">
      <site site="left.shock_1.chassis" />
      <site site="left.shock_1.left.arm_1" />
    </spatial>
    <spatial damping="100">
      <site site="left.shock_2.chassis" />
      <site site="left.shock_2.left.arm_2" />
    </spatial>
    <spatial damping="100">
      <site site="left.shock_5.chassis" />
      <site site="left.shock_5.left.arm_5" />
    </spatial>
    <spatial damping="100">
      <site site="right.shock_1.chassis" />
      <site site="right.shock_1.right.arm_1" />
    </spatial>
    <spatial damping="100">
      <site site="right.shock_2.chassis" />
      <site site="right.shock_2.right.arm_2" />
    </spatial>
    <spatial damping="100">
      <site site="right.shock_5.chassis" />
      <site site="right.shock_5.right.arm_5" />
    </spatial>
  </tendon>
</mujoco>
