/* The calls of FMI 2.0. */
#include "fmi2Functions.h"
#include "instance.h"

void write_log(const Instance *instance, Status status, const char *category, const char *text) {
    fmi2CallbackLogger logger = (fmi2CallbackLogger)instance->logger;
    logger(instance->environment, instance->name, (fmi2Status)status, category, text);
}

#define PASS(call) { return (fmi2Status)(call); }
#define UNSUPPORTED PASS(refuse(c, "This FMU does not support %s.", __func__))

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging) {
    Instance given = {.name = (char *)name, .model_exchange = type == fmi2ModelExchange,
                      .logging = logging};
    if (callbacks) {
        given.logger = (void (*)(void))callbacks->logger;
        given.environment = callbacks->componentEnvironment;
    }
    return create(&given, guid);
}

void fmi2FreeInstance(fmi2Component c) { destroy(c); }
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String names[])
    PASS(set_logging(c, on, n, names))
fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean stops, fmi2Real stop)
    PASS(set_up(c, start, stops, stop))
fmi2Status fmi2EnterInitializationMode(fmi2Component c)
    PASS(change_mode(c, INSTANTIATED, INITIALIZING, __func__))
fmi2Status fmi2ExitInitializationMode(fmi2Component c) PASS(finish_initializing(c))
fmi2Status fmi2Terminate(fmi2Component c) PASS(change_mode(c, RUNNING, TERMINATED, __func__))
fmi2Status fmi2Reset(fmi2Component c) PASS(reset(c))

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Real values[])
    PASS(get_values(c, vr, n, values))
fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                       const fmi2Real values[])
    PASS(set_values(c, vr, n, values))

#define NONE_OF(Type)                                                                     \
    fmi2Status fmi2Get##Type(fmi2Component c, const fmi2ValueReference vr[], size_t n,    \
                             fmi2##Type values[]) PASS(no_such_values(c, n))              \
    fmi2Status fmi2Set##Type(fmi2Component c, const fmi2ValueReference vr[], size_t n,    \
                             const fmi2##Type values[]) PASS(no_such_values(c, n))
NONE_OF(Integer) NONE_OF(Boolean) NONE_OF(String)

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) PASS(save(c, state))
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) PASS(restore(c, state))
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) PASS(free_saved(c, state))
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size)
    PASS(size ? (*size = saved_size(), OK) : refuse(c, "A pointer is null."))
fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size)
    PASS(serialize(c, state, bytes, size))
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *state)
    PASS(deserialize(c, bytes, size, state))
fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[],
                                        size_t n_unknowns, const fmi2ValueReference knowns[],
                                        size_t n_knowns, const fmi2Real seed[], fmi2Real result[])
    UNSUPPORTED

/* Model Exchange. There are no events. */

fmi2Status fmi2EnterEventMode(fmi2Component c)
    PASS(change_mode(c, EVENT | CONTINUOUS, EVENT, __func__))
fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    if (info) *info = (fmi2EventInfo){0};
    return (fmi2Status)change_mode(c, EVENT, EVENT, __func__);
}
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c)
    PASS(change_mode(c, EVENT, CONTINUOUS, __func__))
fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_going_back,
                                       fmi2Boolean *event, fmi2Boolean *terminate) {
    if (event) *event = fmi2False;
    if (terminate) *terminate = fmi2False;
    return (fmi2Status)complete_step(c);
}
fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) PASS(set_time(c, time))
fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n)
    PASS(set_states(c, x, n))
fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real rates[], size_t n)
    PASS(get_state_vector(c, DERIVATIVES, rates, n))
fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n)
    PASS(get_state_vector(c, STATES, x, n))
fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t n)
    PASS(get_state_vector(c, NOMINALS, nominals, n))
fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t n)
    PASS(c && !n ? OK : refuse(c, "This FMU has no event indicators."))

/* Co-Simulation. A step is never pending or partly done, so there is no status to ask for. */

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_going_back)
    PASS(do_step(c, time, step))
fmi2Status fmi2CancelStep(fmi2Component c) UNSUPPORTED
fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                       const fmi2Integer orders[], const fmi2Real values[])
    UNSUPPORTED
fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                        const fmi2Integer orders[], fmi2Real values[])
    UNSUPPORTED

#define NO_STATUS(Name, Type) \
    fmi2Status Name(fmi2Component c, const fmi2StatusKind kind, Type *value) PASS(DISCARD)
NO_STATUS(fmi2GetStatus, fmi2Status)
NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_STATUS(fmi2GetStringStatus, fmi2String)

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    if (!c || !value || kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = ((Instance *)c)->progress.time;
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    if (!c || !value || kind != fmi2Terminated) return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}
