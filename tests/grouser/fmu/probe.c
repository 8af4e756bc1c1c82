/* An FMU of either version that shows what its importer does, and misbehaves when asked. */

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { U, V, Y, ECHO, LAST_STEP, CLOCK, INTEGRAL, TOTAL, GAIN, BIAS, SLEEP, FAULT, MODE, SIZE, COUNT, WEIGHTS = COUNT };
enum { WARNS = 1, FAILS, CRASHES, SPAWNS, READS_INPUT };
static struct { double v[COUNT], weights[8]; } s = {.v = {[GAIN] = 1, [MODE] = 1, [SIZE] = 2}, .weights = {1, 1}};
static char diary[4096], resources[4096];
static int configuring;
static void (*log2_)(void *, const char *, int, const char *, const char *, ...);
static void (*log3)(void *, int, const char *, const char *);

static int say(int status, const char *text) {
    log3 ? log3(0, status, "", text) : log2_(0, "probe", status, "", "%s", text);
    return status;
}

static int note(const char *line) {
    FILE *file = fopen(diary, "a");
    if (file) fprintf(file, "%s\n", line), fclose(file);
    return 0;
}

static void update(void) {
    s.v[Y] = s.v[GAIN] * s.v[U] + s.v[BIAS], s.v[ECHO] = s.v[V], s.v[TOTAL] = 0;
    for (int i = 0; i < s.v[SIZE]; i++) s.v[TOTAL] += s.v[MODE] * s.weights[i];
}

static int begin(void) {
    char text[9000];
    if (s.v[FAULT] == READS_INPUT) note(getchar() == EOF ? "no input" : "input");
    if (s.v[FAULT] == SPAWNS) {
        snprintf(text, sizeof text, "'%s/tool' '%s'", resources, diary);
        if (system(text)) return say(3, "the tool did not run");
    }
    return update(), 0;
}

static int step(double time, double h) {
    char text[99];
    if (fabs(time - s.v[CLOCK]) > 1e-9) return say(3, "time jumped");
    usleep(1e6 * s.v[SLEEP]);
    if (s.v[FAULT] == WARNS || s.v[FAULT] == FAILS) {
        snprintf(text, sizeof text, "oil is at %g bar", time);
        say(0, "all is well"), say(1, "the filter is clogged"), say(1, text);
    }
    if (s.v[FAULT] == FAILS && time > 0) {
        say(3, "the pump cavitates");
        for (int i = 0; i < 20; i++) snprintf(text, sizeof text, "retry %d", i), say(3, text);
        return say(3, "the solver gave up");
    }
    if (s.v[FAULT] == CRASHES) say(3, "the table is empty"), abort();
    s.v[CLOCK] = time + h, s.v[LAST_STEP] = h, s.v[INTEGRAL] += s.v[U] * h;
    return update(), s.v[FAULT] == WARNS;
}

#define BOTH(name, arguments, ...) int fmi2##name arguments __VA_ARGS__ int fmi3##name arguments __VA_ARGS__
#define AT void *c, const unsigned *at, size_t n
#define EACH(statement) { for (size_t i = 0; i < n; i++) statement; return 0; }

void *fmi2Instantiate(void *name, int type, void *guid, const char *uri, void **calls) {
    return log2_ = calls[0], strcpy(resources, uri + strlen("file://")), &s;
}
void *fmi3InstantiateCoSimulation(void *name, void *token, const char *path, _Bool a, _Bool b, _Bool c,
                                  _Bool d, void *e, size_t f, void *g, void *log) {
    return log3 = log, strcpy(resources, path ? path : ""), &s;
}
int fmi2SetupExperiment(void) { return 0; }
int fmi3EnterConfigurationMode(void) { return configuring = 1, 0; }
int fmi3ExitConfigurationMode(void) { return configuring = 0; }
BOTH(EnterInitializationMode, (void), { return 0; })
BOTH(ExitInitializationMode, (void), { return begin(); })
BOTH(DoStep, (void *c, double time, double h), { return step(time, h); })
BOTH(Terminate, (void), { return note("terminated"), s.v[FAULT] == WARNS ? say(1, "stopped hot") : 0; })
BOTH(FreeInstance, (void), { return note("freed"); })
BOTH(SetString, (AT, const char **in), { return strcpy(diary, in[0]), 0; })
int fmi2GetReal(AT, double *out) EACH(out[i] = s.v[at[i]])
int fmi3GetFloat64(AT, double *out) EACH(out[i] = s.v[at[i]])
int fmi2SetReal(AT, const double *in) EACH(s.v[at[i]] = in[i])
int fmi2SetInteger(AT, const int *in) EACH(s.v[at[i]] = in[i])
int fmi3SetInt64(AT, const int64_t *in) EACH(s.v[at[i]] = in[i])
int fmi3SetUInt64(AT, const uint64_t *in) { return configuring ? s.v[SIZE] = in[0], 0 : say(3, "too late"); }
int fmi3SetFloat64(AT, const double *in, size_t count) {
    if (at[0] == WEIGHTS) return count == s.v[SIZE] ? memcpy(s.weights, in, 8 * count), 0 : say(3, "wrong size");
    EACH(s.v[at[i]] = in[i])
}

#define STATE(get, set, release, size, pack, unpack)                                            \
    int get(void *c, void **state) { return *state = memcpy(malloc(sizeof s), &s, sizeof s), 0; } \
    int set(void *c, void *state) { return memcpy(&s, state, sizeof s), 0; }                    \
    int release(void *c, void **state) { return free(*state), 0; }                              \
    int size(void *c, void *state, size_t *n) { return *n = sizeof s, 0; }                      \
    int pack(void *c, void *state, char *out) { return memcpy(out, state, sizeof s), 0; }       \
    int unpack(void *c, char *in, size_t n, void **state) { return *state = memcpy(malloc(n), in, n), 0; }
STATE(fmi2GetFMUstate, fmi2SetFMUstate, fmi2FreeFMUstate, fmi2SerializedFMUstateSize, fmi2SerializeFMUstate, fmi2DeSerializeFMUstate)
STATE(fmi3GetFMUState, fmi3SetFMUState, fmi3FreeFMUState, fmi3SerializedFMUStateSize, fmi3SerializeFMUState, fmi3DeserializeFMUState)
