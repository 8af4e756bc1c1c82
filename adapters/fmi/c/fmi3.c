/* The calls of FMI 3.0. */
#include "fmi3Functions.h"
#include "instance.h"

void write_log(const Instance *instance, Status status, const char *category, const char *text) {
    fmi3LogMessageCallback logger = (fmi3LogMessageCallback)instance->logger;
    logger(instance->environment, (fmi3Status)status, category, text);
}

#define PASS(call) { return (fmi3Status)(call); }
#define UNSUPPORTED PASS(refuse(c, "This FMU does not support %s.", __func__))
#define REFERENCES const fmi3ValueReference vr[], size_t n
#define TO_INSTANTIATE                                                              \
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible, \
        fmi3Boolean logging
#define GIVEN(...) \
    {.name = (char *)name, .environment = environment, .logger = (void (*)(void))logger, \
     .logging = logging, __VA_ARGS__}

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Instance fmi3InstantiateModelExchange(TO_INSTANTIATE, fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    Instance given = GIVEN(.model_exchange = true);
    return create(&given, token);
}

fmi3Instance fmi3InstantiateCoSimulation(TO_INSTANTIATE, fmi3Boolean uses_events,
                                         fmi3Boolean early_return, REFERENCES,
                                         fmi3InstanceEnvironment environment,
                                         fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update) {
    Instance given = GIVEN();
    if (!uses_events) return create(&given, token);
    refuse(&given, "This FMU has no Event Mode in Co-Simulation.");
    return NULL;
}

fmi3Instance fmi3InstantiateScheduledExecution(TO_INSTANTIATE, fmi3InstanceEnvironment environment,
                                               fmi3LogMessageCallback logger,
                                               fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    Instance given = GIVEN();
    refuse(&given, "This FMU does not support Scheduled Execution.");
    return NULL;
}

void fmi3FreeInstance(fmi3Instance c) { destroy(c); }
fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t n, const fmi3String names[])
    PASS(set_logging(c, on, n, names))
fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start, fmi3Boolean stops,
                                       fmi3Float64 stop)
    PASS(set_up(c, start, stops, stop) ? ERROR : change_mode(c, INSTANTIATED, INITIALIZING, __func__))
fmi3Status fmi3ExitInitializationMode(fmi3Instance c) PASS(finish_initializing(c))
fmi3Status fmi3Terminate(fmi3Instance c) PASS(change_mode(c, RUNNING, TERMINATED, __func__))
fmi3Status fmi3Reset(fmi3Instance c) PASS(reset(c))

#define ONE_EACH(call) PASS(n == count ? call : refuse(c, "Give one value for each variable."))
fmi3Status fmi3GetFloat64(fmi3Instance c, REFERENCES, fmi3Float64 values[], size_t count)
    ONE_EACH(get_values(c, vr, n, values))
fmi3Status fmi3SetFloat64(fmi3Instance c, REFERENCES, const fmi3Float64 values[], size_t count)
    ONE_EACH(set_values(c, vr, n, values))

#define NONE PASS(no_such_values(c, n))
#define NONE_OF(Type)                                                                            \
    fmi3Status fmi3Get##Type(fmi3Instance c, REFERENCES, fmi3##Type values[], size_t count) NONE \
    fmi3Status fmi3Set##Type(fmi3Instance c, REFERENCES, const fmi3##Type values[], size_t count) NONE
NONE_OF(Float32) NONE_OF(Int8) NONE_OF(UInt8) NONE_OF(Int16) NONE_OF(UInt16) NONE_OF(Int32)
NONE_OF(UInt32) NONE_OF(Int64) NONE_OF(UInt64) NONE_OF(Boolean) NONE_OF(String)
fmi3Status fmi3GetBinary(fmi3Instance c, REFERENCES, size_t sizes[], fmi3Binary values[],
                         size_t count) NONE
fmi3Status fmi3SetBinary(fmi3Instance c, REFERENCES, const size_t sizes[],
                         const fmi3Binary values[], size_t count) NONE
fmi3Status fmi3GetClock(fmi3Instance c, REFERENCES, fmi3Clock values[]) NONE
fmi3Status fmi3SetClock(fmi3Instance c, REFERENCES, const fmi3Clock values[]) NONE

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) PASS(save(c, state))
fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) PASS(restore(c, state))
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) PASS(free_saved(c, state))
#define GIVE(place, value) PASS(c && place ? (*place = value, OK) : refuse(c, "A pointer is null."))
fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size)
    GIVE(size, saved_size())
fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[], size_t size)
    PASS(serialize(c, state, bytes, size))
fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *state)
    PASS(deserialize(c, bytes, size, state))

/* Model Exchange. There are no events. */

static void deny(fmi3Boolean *flag) {
    if (flag) *flag = fmi3False;
}

fmi3Status fmi3EnterEventMode(fmi3Instance c)
    PASS(change_mode(c, EVENT | CONTINUOUS, EVENT, __func__))
fmi3Status fmi3EvaluateDiscreteStates(fmi3Instance c) PASS(change_mode(c, EVENT, EVENT, __func__))
fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *terminate,
                                    fmi3Boolean *new_nominals, fmi3Boolean *new_states,
                                    fmi3Boolean *has_next_event, fmi3Float64 *next_event) {
    deny(again), deny(terminate), deny(new_nominals), deny(new_states), deny(has_next_event);
    return (fmi3Status)change_mode(c, EVENT, EVENT, __func__);
}
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c)
    PASS(change_mode(c, EVENT, CONTINUOUS, __func__))
fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_going_back,
                                       fmi3Boolean *event, fmi3Boolean *terminate) {
    deny(event), deny(terminate);
    return (fmi3Status)complete_step(c);
}
fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) PASS(set_time(c, time))
fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 x[], size_t n)
    PASS(set_states(c, x, n))
fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 rates[], size_t n)
    PASS(get_state_vector(c, DERIVATIVES, rates, n))
fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n)
    PASS(get_state_vector(c, STATES, x, n))
fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t n)
    PASS(get_state_vector(c, NOMINALS, nominals, n))
fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t n)
    PASS(c && !n ? OK : refuse(c, "This FMU has no event indicators."))
fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *count) GIVE(count, 0)
fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *count) GIVE(count, state_count())

/* Co-Simulation. */

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 step, fmi3Boolean no_going_back,
                      fmi3Boolean *event, fmi3Boolean *terminate, fmi3Boolean *early,
                      fmi3Float64 *reached) {
    Status status = do_step(c, time, step);
    deny(event), deny(terminate), deny(early);
    if (c && reached) *reached = ((Instance *)c)->progress.time;
    return (fmi3Status)status;
}

/* What the model description does not offer. */

#define DERIVATIVE(Name)                                                                        \
    fmi3Status Name(fmi3Instance c, REFERENCES, const fmi3ValueReference knowns[],              \
                    size_t n_knowns, const fmi3Float64 seed[], size_t n_seed, fmi3Float64 out[], \
                    size_t n_out) UNSUPPORTED
DERIVATIVE(fmi3GetDirectionalDerivative) DERIVATIVE(fmi3GetAdjointDerivative)
fmi3Status fmi3EnterStepMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3EnterConfigurationMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3ExitConfigurationMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3GetNumberOfVariableDependencies(fmi3Instance c, fmi3ValueReference of, size_t *n)
    UNSUPPORTED
fmi3Status fmi3GetVariableDependencies(fmi3Instance c, fmi3ValueReference of, size_t elements[],
                                       fmi3ValueReference on[], size_t their_elements[],
                                       fmi3DependencyKind kinds[], size_t n) UNSUPPORTED
fmi3Status fmi3GetOutputDerivatives(fmi3Instance c, REFERENCES, const fmi3Int32 orders[],
                                    fmi3Float64 values[], size_t count) UNSUPPORTED
fmi3Status fmi3GetIntervalDecimal(fmi3Instance c, REFERENCES, fmi3Float64 intervals[],
                                  fmi3IntervalQualifier qualifiers[]) UNSUPPORTED
fmi3Status fmi3GetIntervalFraction(fmi3Instance c, REFERENCES, fmi3UInt64 counters[],
                                   fmi3UInt64 resolutions[], fmi3IntervalQualifier qualifiers[])
    UNSUPPORTED
fmi3Status fmi3GetShiftDecimal(fmi3Instance c, REFERENCES, fmi3Float64 shifts[]) UNSUPPORTED
fmi3Status fmi3GetShiftFraction(fmi3Instance c, REFERENCES, fmi3UInt64 counters[],
                                fmi3UInt64 resolutions[]) UNSUPPORTED
#define SET_CLOCKS(What)                                                                       \
    fmi3Status fmi3Set##What##Decimal(fmi3Instance c, REFERENCES, const fmi3Float64 times[])   \
        UNSUPPORTED                                                                            \
    fmi3Status fmi3Set##What##Fraction(fmi3Instance c, REFERENCES, const fmi3UInt64 counters[], \
                                       const fmi3UInt64 resolutions[]) UNSUPPORTED
SET_CLOCKS(Interval) SET_CLOCKS(Shift)
fmi3Status fmi3ActivateModelPartition(fmi3Instance c, fmi3ValueReference clock, fmi3Float64 time)
    UNSUPPORTED
