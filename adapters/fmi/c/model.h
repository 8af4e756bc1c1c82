/* What an export defines: the model's first image, and tables of places in it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef enum { TIME, PARAMETER, INPUT, OUTPUT, STATE, DERIVATIVE } Role;

typedef struct {
    const char *name;
    Role role;
    size_t slot;
    double least, greatest, nominal;
} Variable;

/* Every routine is compiled twice, as `processors` in platforms.py says. */
typedef enum { PLAIN, AVX2, BUILDS } Build;

/* A slot that holds an address: that of a routine, or else that of another slot. */
typedef struct {
    size_t slot;
    void (*routine[BUILDS])(void);
    size_t target;
} Relocation;

typedef struct {
    int status;
    int grave;        /* it is logged even while logging is off */
    const char *text; /* a format for one double */
} Outcome;

typedef struct {
    const char *token;
    const double *image;
    size_t slots, first_changing, root;
    const Variable *variables; /* by value reference */
    size_t variable_count, first_state, state_count;
    const Relocation *relocations;
    size_t relocation_count;
    const Outcome *outcomes; /* these two, by the bytes of what `act` gives: see actions.py */
    const char *const *body_names;
    /* In numba's convention: places for the result and for an exception come first. */
    int32_t (*act[BUILDS])(int64_t *outcome, void **raised, double *root, int64_t action,
                           double time, double step);
} Model;

extern const Model model;

/* As in actions.py. */
typedef enum { PREPARE, START, STEP, EVALUATE, ACCEPT } Action;
