<!-- The M113 without tracks, as another tool might hold it: y up, in mm, tonnes and N, and turned from the x axis. -->
<mujoco model="m113_y_up">
  <compiler angle="radian" />
  <option timestep="0.0005" integrator="RK4" gravity="0 -9810 0" />
  <worldbody>
    <body name="chassis" pos="3000 580 -2000" euler="0 0.5 0">
      <inertial pos="-2006 406 0" mass="7.81924" diaginertia="1.39831e+07 2.88056e+07 2.72876e+07" />
      <freejoint name="chassis" />
      <body name="left.sprocket" pos="0 0 -1079.5">
        <inertial pos="0 0 0" mass="0.02768" diaginertia="646 646 1283" />
        <joint name="left.sprocket" type="hinge" axis="0 0 -1" />
      </body>
      <body name="left.recoil" pos="-3950 -120 -1079.5">
        <inertial pos="0 0 0" mass="0.01" diaginertia="27.094 27.094 27.094" />
        <joint name="left.recoil" type="slide" axis="-1 0 0" stiffness="1000" damping="14" springref="270" />
        <body name="left.idler" pos="0 0 0">
          <inertial pos="0 0 0" mass="0.02576" diaginertia="618 618 1120" />
          <joint name="left.idler" type="hinge" axis="0 0 -1" />
        </body>
      </body>
      <body name="left.arm_1" pos="-367 -81 -959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="left.arm_1" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="left.roller_1" pos="-288 -134 -120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="left.roller_1" type="hinge" axis="0 0 -1" />
        </body>
        <site name="left.shock_1.left.arm_1" pos="-104 -240 0" />
      </body>
      <body name="left.arm_2" pos="-1034 -81 -959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="left.arm_2" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="left.roller_2" pos="-288 -134 -120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="left.roller_2" type="hinge" axis="0 0 -1" />
        </body>
        <site name="left.shock_2.left.arm_2" pos="-104 -240 0" />
      </body>
      <body name="left.arm_3" pos="-1701 -81 -959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="left.arm_3" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="left.roller_3" pos="-288 -134 -120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="left.roller_3" type="hinge" axis="0 0 -1" />
        </body>
      </body>
      <body name="left.arm_4" pos="-2368 -81 -959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="left.arm_4" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="left.roller_4" pos="-288 -134 -120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="left.roller_4" type="hinge" axis="0 0 -1" />
        </body>
      </body>
      <body name="left.arm_5" pos="-3034 -81 -959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="left.arm_5" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="left.roller_5" pos="-288 -134 -120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="left.roller_5" type="hinge" axis="0 0 -1" />
        </body>
        <site name="left.shock_5.left.arm_5" pos="-104 -240 0" />
      </body>
      <body name="right.sprocket" pos="0 0 1079.5">
        <inertial pos="0 0 0" mass="0.02768" diaginertia="646 646 1283" />
        <joint name="right.sprocket" type="hinge" axis="0 0 -1" />
      </body>
      <body name="right.recoil" pos="-4000 -120 1079.5">
        <inertial pos="0 0 0" mass="0.01" diaginertia="27.094 27.094 27.094" />
        <joint name="right.recoil" type="slide" axis="-1 0 0" stiffness="1000" damping="14" springref="270" />
        <body name="right.idler" pos="0 0 0">
          <inertial pos="0 0 0" mass="0.02576" diaginertia="618 618 1120" />
          <joint name="right.idler" type="hinge" axis="0 0 -1" />
        </body>
      </body>
      <body name="right.arm_1" pos="-452 -81 959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="right.arm_1" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="right.roller_1" pos="-288 -134 120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="right.roller_1" type="hinge" axis="0 0 -1" />
        </body>
        <site name="right.shock_1.right.arm_1" pos="-104 -240 0" />
      </body>
      <body name="right.arm_2" pos="-1119 -81 959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="right.arm_2" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="right.roller_2" pos="-288 -134 120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="right.roller_2" type="hinge" axis="0 0 -1" />
        </body>
        <site name="right.shock_2.right.arm_2" pos="-104 -240 0" />
      </body>
      <body name="right.arm_3" pos="-1786 -81 959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="right.arm_3" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="right.roller_3" pos="-288 -134 120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="right.roller_3" type="hinge" axis="0 0 -1" />
        </body>
      </body>
      <body name="right.arm_4" pos="-2452 -81 959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="right.arm_4" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="right.roller_4" pos="-288 -134 120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="right.roller_4" type="hinge" axis="0 0 -1" />
        </body>
      </body>
      <body name="right.arm_5" pos="-3119 -81 959.5">
        <inertial pos="-144 -67 0" mass="0.07526" diaginertia="370 770 770" />
        <joint name="right.arm_5" type="hinge" axis="0 0 -1" stiffness="2.5e+07" damping="500000" springref="-0.4" />
        <body name="right.roller_5" pos="-288 -134 120">
          <inertial pos="0 0 0" mass="0.03556" diaginertia="1140 1140 2160" />
          <joint name="right.roller_5" type="hinge" axis="0 0 -1" />
        </body>
        <site name="right.shock_5.right.arm_5" pos="-104 -240 0" />
      </body>
      <site name="left.shock_1.chassis" pos="-955 85 -959.5" />
      <site name="left.shock_2.chassis" pos="-1622 85 -959.5" />
      <site name="left.shock_5.chassis" pos="-3622 85 -959.5" />
      <site name="right.shock_1.chassis" pos="-1040 85 959.5" />
      <site name="right.shock_2.chassis" pos="-1707 85 959.5" />
      <site name="right.shock_5.chassis" pos="-3707 85 959.5" />
    </body>
  </worldbody>
  <tendon>
    <spatial damping="0.1">
      <site site="left.shock_1.chassis" />
      <site site="left.shock_1.left.arm_1" />
    </spatial>
    <spatial damping="0.1">
      <site site="left.shock_2.chassis" />
      <site site="left.shock_2.left.arm_2" />
    </spatial>
    <spatial damping="0.1">
      <site site="left.shock_5.chassis" />
      <site site="left.shock_5.left.arm_5" />
    </spatial>
    <spatial damping="0.1">
      <site site="right.shock_1.chassis" />
      <site site="right.shock_1.right.arm_1" />
    </spatial>
    <spatial damping="0.1">
      <site site="right.shock_2.chassis" />
      <site site="right.shock_2.right.arm_2" />
    </spatial>
    <spatial damping="0.1">
      <site site="right.shock_5.chassis" />
      <site site="right.shock_5.right.arm_5" />
    </spatial>
  </tendon>
</mujoco>
