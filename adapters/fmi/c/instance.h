/* What FMI 2 and FMI 3 have in common: an instance, its state machine and its saved states. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* These have the same numbers in both standards. */
typedef enum { OK, WARNING, DISCARD, ERROR } Status;

typedef enum {
    INSTANTIATED = 1,
    INITIALIZING = 2,
    STEPPING = 4, /* Co-Simulation only */
    EVENT = 8,    /* Model Exchange only, like the next */
    CONTINUOUS = 16,
    TERMINATED = 32, /* after an error too */
    RUNNING = STEPPING | EVENT | CONTINUOUS,
    ANY_MODE = 63
} Mode;

/* All that a saved state holds besides numbers of the model. */
typedef struct {
    uint64_t mode;
    uint64_t evaluated; /* the outputs follow from the inputs as they stand */
    uint64_t clamped;   /* an input has been out of its range */
    double time, stop_time;
} Progress;

typedef struct Instance {
    Progress progress;
    bool model_exchange;
    bool logging;
    int build;     /* of the routines that it calls: see model.h */
    double *image; /* every struct of the model, aligned within `memory` */
    void *memory;
    char *name;
    void *environment;
    void (*logger)(void);
} Instance;

/* Each standard's file defines this. */
void write_log(const Instance *instance, Status status, const char *category, const char *text);

Instance *create(const Instance *given, const char *token);
void destroy(Instance *instance);
Status refuse(Instance *instance, const char *format, ...);
bool allowed(Instance *instance, int modes, const char *function);
Status change_mode(Instance *instance, int from, Mode to, const char *function);
Status set_logging(Instance *instance, bool on, size_t count, const char *const categories[]);
Status reset(Instance *instance);
Status set_up(Instance *instance, double start_time, bool stops, double stop_time);
Status finish_initializing(Instance *instance);

Status get_values(Instance *instance, const uint32_t references[], size_t count, double values[]);
Status set_values(Instance *instance, const uint32_t references[], size_t count,
                  const double values[]);
Status no_such_values(Instance *instance, size_t count);
Status do_step(Instance *instance, double time, double step);

typedef enum { STATES, DERIVATIVES, NOMINALS } StateVector;
size_t state_count(void);
Status set_time(Instance *instance, double time);
Status get_state_vector(Instance *instance, StateVector which, double values[], size_t count);
Status set_states(Instance *instance, const double values[], size_t count);
Status complete_step(Instance *instance);

size_t saved_size(void);
Status save(Instance *instance, void **saved);
Status restore(Instance *instance, const void *saved);
Status free_saved(Instance *instance, void **saved);
Status serialize(Instance *instance, const void *saved, void *bytes, size_t size);
Status deserialize(Instance *instance, const void *bytes, size_t size, void **saved);
