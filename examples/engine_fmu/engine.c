/* A diesel, a fluid coupling and an automatic gearbox, as an FMI 2 Co-Simulation FMU.
   The model is `advance`. All that follows it is FMI's calls. Build it with build.py. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"

#define STEP 0.002 /* s, as modelDescription.xml says */
#define RPM (6.283185307179586 / 60)

/* Value references, as in modelDescription.xml. */
enum { THROTTLE, LEFT_SPEED, RIGHT_SPEED, TORQUE, SPEED, GEAR, WORK, PEAK_TORQUE, SINCE_SHIFT, COUNT };

typedef struct {
    double value[COUNT];
    fmi2CallbackFunctions importer;
} Engine;

static const double RATIOS[] = {3.81, 2.69, 1.94, 1.39, 1.0}, FINAL_DRIVE = 5.52, EFFICIENCY = 0.8;
static const double IDLE = 650, GOVERNED = 4000, UPSHIFT = 2900, DOWNSHIFT = 1500; /* rpm */
static const double INERTIA = 0.7;   /* kg m^2 */
static const double CAPACITY = 0.01; /* N m s^2: the coupling's torque at stall, over speed squared */

static void start(double *v) {
    memset(v, 0, COUNT * sizeof *v);
    v[SPEED] = IDLE, v[GEAR] = 1, v[PEAK_TORQUE] = 450;
}

static void advance(double *v) {
    double ratio = RATIOS[(int)v[GEAR] - 1] * FINAL_DRIVE;
    double crank = v[SPEED] * RPM, turbine = ratio * (v[LEFT_SPEED] + v[RIGHT_SPEED]) / 2;
    double full = v[PEAK_TORQUE] * (1 - 0.25 * pow((v[SPEED] - 2600) / 2000, 2));
    double fuel = fmin(fmax(v[THROTTLE], (IDLE - v[SPEED]) / 50), (GOVERNED - v[SPEED]) / 200);
    fuel = fmin(fmax(fuel, 0), 1);
    double made = fuel * full - (1 - fuel) * (20 + 0.017 * v[SPEED]);
    double passed = CAPACITY * (crank * crank - turbine * fabs(turbine));

    v[TORQUE] = passed * ratio * (passed > 0 ? EFFICIENCY : 1 / EFFICIENCY) / 2;
    v[WORK] += made * crank * STEP;
    v[SPEED] += (made - passed) / INERTIA * STEP / RPM;
    int shift = (turbine > UPSHIFT * RPM && v[GEAR] < 5) - (turbine < DOWNSHIFT * RPM && v[GEAR] > 1);
    if ((v[SINCE_SHIFT] += STEP) > 0.5 && shift) v[GEAR] += shift, v[SINCE_SHIFT] = 0;
}

#define VALUES ((Engine *)c)->value
#define STATE_SIZE (COUNT * sizeof(double))

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean final) {
    if (fabs(step - STEP) > 1e-9) {
        fmi2CallbackFunctions *to = &((Engine *)c)->importer;
        to->logger(to->componentEnvironment, "engine", fmi2Error, "error", "the step must be 2 ms");
        return fmi2Error;
    }
    advance(VALUES);
    return fmi2OK;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *importer, fmi2Boolean visible,
                              fmi2Boolean logging) {
    Engine *engine = malloc(sizeof *engine);
    if (engine) start(engine->value), memcpy(&engine->importer, importer, sizeof *importer);
    return engine;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }
fmi2Status fmi2Reset(fmi2Component c) { return start(VALUES), fmi2OK; }
const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference at[], size_t n, fmi2Real out[]) {
    for (size_t i = 0; i < n; i++) {
        if (at[i] >= COUNT) return fmi2Error;
        out[i] = VALUES[at[i]];
    }
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2Real in[]) {
    for (size_t i = 0; i < n; i++) {
        if (at[i] > RIGHT_SPEED && at[i] != PEAK_TORQUE) return fmi2Error;
        VALUES[at[i]] = in[i];
    }
    return fmi2OK;
}

/* Its state is its values. With these, a run has checkpoints and can be reset. */
static fmi2Status keep(const void *values, fmi2FMUstate *state) {
    if (!*state && !(*state = malloc(STATE_SIZE))) return fmi2Error;
    return memcpy(*state, values, STATE_SIZE), fmi2OK;
}
fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) { return keep(VALUES, state); }
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) { return memcpy(VALUES, state, STATE_SIZE), fmi2OK; }
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) { return free(*state), *state = NULL, fmi2OK; }
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) { return *size = STATE_SIZE, fmi2OK; }
fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte out[], size_t size) {
    return size == STATE_SIZE ? memcpy(out, state, size), fmi2OK : fmi2Error;
}
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte in[], size_t size, fmi2FMUstate *state) {
    return size == STATE_SIZE ? keep(in, state) : fmi2Error;
}

/* Calls in which this model has nothing to do. */
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String categories[]) { return fmi2OK; }
fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real from, fmi2Boolean has_end, fmi2Real end) { return fmi2OK; }
fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2Terminate(fmi2Component c) { return fmi2OK; }

/* Types and abilities that it does not have, which FMI wants a function for all the same. */
#define NONE_OF(call, type) \
    fmi2Status call(fmi2Component c, const fmi2ValueReference at[], size_t n, type values[]) { return n ? fmi2Error : fmi2OK; }
NONE_OF(fmi2GetInteger, fmi2Integer) NONE_OF(fmi2SetInteger, const fmi2Integer)
NONE_OF(fmi2GetBoolean, fmi2Boolean) NONE_OF(fmi2SetBoolean, const fmi2Boolean)
NONE_OF(fmi2GetString, fmi2String) NONE_OF(fmi2SetString, const fmi2String)
#define NO_STATUS(call, type) \
    fmi2Status call(fmi2Component c, const fmi2StatusKind kind, type *value) { return fmi2Discard; }
NO_STATUS(fmi2GetStatus, fmi2Status) NO_STATUS(fmi2GetRealStatus, fmi2Real)
NO_STATUS(fmi2GetIntegerStatus, fmi2Integer) NO_STATUS(fmi2GetBooleanStatus, fmi2Boolean)
NO_STATUS(fmi2GetStringStatus, fmi2String)
fmi2Status fmi2CancelStep(fmi2Component c) { return fmi2Error; }
fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference of[], size_t m, const fmi2ValueReference by[], size_t n, const fmi2Real seed[], fmi2Real out[]) { return fmi2Error; }
fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2Integer order[], const fmi2Real in[]) { return fmi2Error; }
fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2Integer order[], fmi2Real out[]) { return fmi2Error; }
