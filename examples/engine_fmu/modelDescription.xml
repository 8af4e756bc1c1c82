<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="engine" guid="grouser-example-engine"
                     description="A diesel, a fluid coupling and an automatic gearbox">
  <CoSimulation modelIdentifier="engine" canHandleVariableCommunicationStepSize="false"
                canGetAndSetFMUstate="true" canSerializeFMUstate="true"
                canNotUseMemoryManagementFunctions="true"/>
  <UnitDefinitions>
    <Unit name="rad/s"><BaseUnit rad="1" s="-1"/></Unit>
    <Unit name="rpm"><BaseUnit rad="1" s="-1" factor="0.10471975511965977"/></Unit>
    <Unit name="N.m"><BaseUnit kg="1" m="2" s="-2"/></Unit>
    <Unit name="J"><BaseUnit kg="1" m="2" s="-2"/></Unit>
  </UnitDefinitions>
  <DefaultExperiment stepSize="0.002"/>
  <ModelVariables>
    <ScalarVariable name="throttle" valueReference="0" causality="input"><Real start="0" min="0" max="1"/></ScalarVariable>
    <ScalarVariable name="left_speed" valueReference="1" causality="input"><Real start="0" unit="rad/s"/></ScalarVariable>
    <ScalarVariable name="right_speed" valueReference="2" causality="input"><Real start="0" unit="rad/s"/></ScalarVariable>
    <ScalarVariable name="torque" valueReference="3" causality="output" initial="exact" description="On each sprocket"><Real start="0" unit="N.m"/></ScalarVariable>
    <ScalarVariable name="speed" valueReference="4" causality="output" initial="exact" description="Of the crankshaft"><Real start="650" unit="rpm"/></ScalarVariable>
    <ScalarVariable name="gear" valueReference="5" causality="output" initial="exact"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="work" valueReference="6" causality="output" initial="exact" description="Done at the crankshaft"><Real start="0" unit="J"/></ScalarVariable>
    <ScalarVariable name="peak_torque" valueReference="7" causality="parameter" variability="fixed"><Real start="450" unit="N.m"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="4" dependencies=""/>
      <Unknown index="5" dependencies=""/>
      <Unknown index="6" dependencies=""/>
      <Unknown index="7" dependencies=""/>
    </Outputs>
  </ModelStructure>
</fmiModelDescription>
