#include "instance.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

#define LINE 64 /* bytes, to which the image is aligned */
#define LONGEST_MESSAGE 512
#define ROUNDING 1e-4 /* of its range: an input that is out by less is clamped without a word */

static const char *const CATEGORIES[] = {"logStatusWarning", "logStatusDiscard", "logStatusError"};

typedef struct {
    uint64_t checksum; /* of the model's token and all that follows; only when serialized */
    Progress progress;
    double numbers[];
} Saved;

static Status report(Instance *instance, Status status, const char *text) {
    if (status == ERROR) instance->progress.mode = TERMINATED;
    if (status == OK || !instance->logger) return status;
    /* To a logger, these characters begin a format or a reference to a variable. */
    char plain[LONGEST_MESSAGE];
    snprintf(plain, sizeof plain, "%s", text);
    for (char *each = plain; (each = strpbrk(each, "%#")); each++) *each = '_';
    write_log(instance, status, CATEGORIES[status - 1], plain);
    return status;
}

Status refuse(Instance *instance, const char *format, ...) {
    if (!instance) return ERROR;
    char text[LONGEST_MESSAGE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return report(instance, ERROR, text);
}

bool allowed(Instance *instance, int modes, const char *function) {
    if (instance && (instance->progress.mode & modes)) return true;
    refuse(instance, "%s is not allowed in this state of the FMU.", function);
    return false;
}

Status change_mode(Instance *instance, int from, Mode to, const char *function) {
    if (!allowed(instance, from, function)) return ERROR;
    instance->progress.mode = to;
    return OK;
}

#ifdef __x86_64__
#include <cpuid.h>

/* All of x86-64-v3, and a system that keeps the wide registers. */
static bool has_avx2(void) {
    const unsigned first = bit_FMA | bit_MOVBE | bit_OSXSAVE | bit_AVX | bit_F16C;
    const unsigned seventh = bit_BMI | bit_AVX2 | bit_BMI2, kept = 6;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & first) != first) return false;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || (b & seventh) != seventh) return false;
    if (!__get_cpuid(0x80000001, &a, &b, &c, &d) || !(c & bit_LZCNT)) return false;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & kept) == kept;
}
#else
static bool has_avx2(void) { return false; }
#endif

static Build choose_build(void) {
    const char *plain = getenv("GROUSER_FMU_PLAIN");
    return (plain && *plain && strcmp(plain, "0")) || !has_avx2() ? PLAIN : AVX2;
}

static void relocate(Instance *instance) {
    double *image = instance->image;
    for (size_t i = 0; i < model.relocation_count; i++) {
        const Relocation *each = &model.relocations[i];
        void (*routine)(void) = each->routine[instance->build];
        uintptr_t address = routine ? (uintptr_t)routine : (uintptr_t)(image + each->target);
        image[each->slot] = (double)address;
    }
}

static Status act(Instance *instance, Action action, double step) {
    int64_t number = 0;
    void *raised = NULL;
    double time = instance->progress.time;
    double *root = instance->image + model.root;
    if (model.act[instance->build](&number, &raised, root, action, time, step))
        return refuse(instance, "At %g s: the model's code failed.", time);
    const Outcome *outcome = &model.outcomes[number & 255];
    instance->progress.evaluated = outcome->status <= WARNING;
    if (outcome->status == OK) return OK;
    if (!outcome->grave && !instance->logging) return (Status)outcome->status;
    char cause[LONGEST_MESSAGE / 2], text[LONGEST_MESSAGE];
    snprintf(cause, sizeof cause, outcome->text, (double)(number >> 16));
    snprintf(text, sizeof text, "At %g s: %s%s", time, model.body_names[number >> 8 & 255], cause);
    /* A trial that fails costs nothing: the integrator can try a shorter step. */
    return report(instance, action == EVALUATE ? DISCARD : (Status)outcome->status, text);
}

static Status evaluate_if_due(Instance *instance) {
    if (instance->progress.evaluated) return OK;
    if (instance->progress.mode == INITIALIZING) return act(instance, PREPARE, 0.0);
    return instance->progress.mode & (EVENT | CONTINUOUS) ? act(instance, EVALUATE, 0.0) : OK;
}

Instance *create(const Instance *given, const char *token) {
    Instance stand_in = *given;
    const char *fault = "There is not enough memory.";
    if (!given->name || !given->name[0]) {
        stand_in.name = "?";
        fault = "An instance needs a name.";
    } else if (!token || strcmp(token, model.token)) {
        fault = "This binary does not belong to that modelDescription.xml.";
    } else if (given->model_exchange && !model.state_count) {
        fault = "This FMU supports Co-Simulation only.";
    } else {
        Instance *instance = malloc(sizeof *instance);
        char *name = malloc(strlen(given->name) + 1);
        void *memory = malloc(model.slots * sizeof(double) + LINE);
        if (instance && name && memory) {
            *instance = *given;
            instance->name = strcpy(name, given->name);
            instance->memory = memory;
            instance->image = (double *)(((uintptr_t)memory + LINE - 1) / LINE * LINE);
            reset(instance);
            return instance;
        }
        free(instance), free(name), free(memory);
    }
    report(&stand_in, ERROR, fault);
    return NULL;
}

void destroy(Instance *instance) {
    if (instance) free(instance->name), free(instance->memory), free(instance);
}

/* Only warnings can be turned off. A call that names other categories leaves them as they are. */
Status set_logging(Instance *instance, bool on, size_t count, const char *const categories[]) {
    if (!instance) return ERROR;
    if (!count) instance->logging = on;
    for (size_t i = 0; i < count; i++) {
        size_t k = 0;
        while (k < 3 && !(categories && categories[i] && !strcmp(categories[i], CATEGORIES[k]))) k++;
        if (k == 3) return refuse(instance, "There is no such log category.");
        if (k == 0) instance->logging = on;
    }
    return OK;
}

Status reset(Instance *instance) {
    if (!instance) return ERROR;
    memcpy(instance->image, model.image, model.slots * sizeof(double));
    instance->build = choose_build();
    relocate(instance);
    instance->progress = (Progress){.mode = INSTANTIATED, .stop_time = INFINITY};
    return OK;
}

Status set_up(Instance *instance, double start_time, bool stops, double stop_time) {
    if (!allowed(instance, INSTANTIATED, "Setting up the experiment")) return ERROR;
    if (!isfinite(start_time)) return refuse(instance, "The start time must be finite.");
    instance->progress.time = start_time;
    instance->progress.stop_time = stops ? stop_time : INFINITY;
    return OK;
}

Status finish_initializing(Instance *instance) {
    Mode next = instance && instance->model_exchange ? EVENT : STEPPING;
    if (change_mode(instance, INITIALIZING, next, "Leaving Initialization Mode")) return ERROR;
    return act(instance, START, 0.0);
}

static const Variable *find(Instance *instance, uint32_t reference) {
    if (reference < model.variable_count) return &model.variables[reference];
    refuse(instance, "There is no variable with the value reference %u.", reference);
    return NULL;
}

Status get_values(Instance *instance, const uint32_t references[], size_t count, double values[]) {
    if (!instance || (count && !(references && values)))
        return refuse(instance, "A pointer is null.");
    Status worst = OK;
    for (size_t i = 0; i < count && worst <= WARNING; i++) {
        const Variable *variable = find(instance, references[i]);
        if (!variable) return ERROR;
        bool calculated = variable->role == OUTPUT || variable->role == DERIVATIVE;
        Status status = calculated ? evaluate_if_due(instance) : OK;
        worst = status > worst ? status : worst;
        values[i] = variable->role == TIME ? instance->progress.time : instance->image[variable->slot];
    }
    return worst;
}

static int modes_for_setting(Role role) {
    int early = INSTANTIATED | INITIALIZING;
    if (role == STATE) return early | CONTINUOUS;
    return role == INPUT ? early | RUNNING : role == PARAMETER ? early : 0;
}

/* A controller may overshoot the range of an input, as a foot may a pedal's. */
static Status clamp(Instance *instance, const Variable *input, double *value) {
    double given = *value, range = input->greatest - input->least;
    if (input->role != INPUT || !isfinite(given) || range > 1e9) return OK;
    *value = fmin(fmax(given, input->least), input->greatest);
    if (fabs(*value - given) <= ROUNDING * range || instance->progress.clamped) return OK;
    instance->progress.clamped = true;
    char text[LONGEST_MESSAGE];
    snprintf(text, sizeof text, "%s is %g, and is taken as %g. Inputs are held within their ranges.",
             input->name, given, *value);
    return instance->logging ? report(instance, WARNING, text) : WARNING;
}

Status set_values(Instance *instance, const uint32_t references[], size_t count,
                  const double values[]) {
    if (!instance || (count && !(references && values)))
        return refuse(instance, "A pointer is null.");
    Status worst = OK;
    for (size_t i = 0; i < count; i++) {
        const Variable *variable = find(instance, references[i]);
        if (!variable) return ERROR;
        if (!(instance->progress.mode & modes_for_setting(variable->role)))
            return refuse(instance, "%s cannot be set in this state of the FMU.", variable->name);
        double value = values[i];
        if (clamp(instance, variable, &value)) worst = WARNING;
        if (!(value >= variable->least && value <= variable->greatest))
            return refuse(instance, "%s cannot be %g: it must lie between %g and %g.",
                          variable->name, values[i], variable->least, variable->greatest);
        instance->image[variable->slot] = value;
        instance->progress.evaluated = false;
    }
    return worst;
}

Status no_such_values(Instance *instance, size_t count) {
    return instance && !count ? OK : refuse(instance, "Every variable of this FMU is a double.");
}

Status do_step(Instance *instance, double time, double step) {
    if (!allowed(instance, STEPPING, "A step")) return ERROR;
    Progress *progress = &instance->progress;
    double rounding = 1e-7 * (1.0 + fabs(progress->time));
    if (!(step > 0.0 && step < 1e9))
        return refuse(instance, "The step is %g s: it must be positive and finite.", step);
    if (!(fabs(time - progress->time) <= rounding))
        return refuse(instance, "The step starts at %.9g s, but the FMU is at %.9g s.", time,
                      progress->time);
    if (time + step > progress->stop_time + rounding)
        return refuse(instance, "The step ends past the stop time, %g s.", progress->stop_time);
    progress->time = time;
    Status status = act(instance, STEP, step);
    if (status <= WARNING) progress->time = time + step;
    return status;
}

size_t state_count(void) { return model.state_count; }

static bool fits(Instance *instance, int modes, const double values[], size_t count) {
    if (!allowed(instance, modes, "Access to the continuous states")) return false;
    if (values && count == model.state_count) return true;
    refuse(instance, "There are %u continuous states.", (unsigned)model.state_count);
    return false;
}

Status set_time(Instance *instance, double time) {
    if (!allowed(instance, EVENT | CONTINUOUS, "Setting the time")) return ERROR;
    if (!isfinite(time)) return refuse(instance, "The time must be finite.");
    instance->progress.evaluated &= time == instance->progress.time;
    instance->progress.time = time;
    return OK;
}

Status get_state_vector(Instance *instance, StateVector which, double values[], size_t count) {
    if (!fits(instance, ANY_MODE & ~STEPPING, values, count)) return ERROR;
    Status status = which == DERIVATIVES ? evaluate_if_due(instance) : OK;
    const Variable *first = &model.variables[model.first_state + (which == DERIVATIVES) * count];
    for (size_t i = 0; i < count; i++)
        values[i] = which == NOMINALS ? first[i].nominal : instance->image[first[i].slot];
    return status;
}

Status set_states(Instance *instance, const double values[], size_t count) {
    if (!fits(instance, CONTINUOUS, values, count)) return ERROR;
    const Variable *first = &model.variables[model.first_state];
    for (size_t i = 0; i < count; i++)
        if (!(fabs(values[i]) <= first[i].greatest))
            return report(instance, DISCARD, "A continuous state is out of all bounds.");
    for (size_t i = 0; i < count; i++) instance->image[first[i].slot] = values[i];
    instance->progress.evaluated = false;
    return OK;
}

Status complete_step(Instance *instance) {
    return allowed(instance, CONTINUOUS, "Completing a step") ? act(instance, ACCEPT, 0.0) : ERROR;
}

static size_t changing_bytes(void) { return (model.slots - model.first_changing) * sizeof(double); }

size_t saved_size(void) { return sizeof(Saved) + changing_bytes(); }

Status save(Instance *instance, void **saved) {
    if (!instance || !saved) return refuse(instance, "A pointer is null.");
    Saved *copy = *saved ? *saved : malloc(saved_size());
    if (!copy) return refuse(instance, "There is not enough memory.");
    *copy = (Saved){.progress = instance->progress};
    memcpy(copy->numbers, instance->image + model.first_changing, changing_bytes());
    for (size_t i = 0; i < model.relocation_count; i++) /* addresses are no part of a state */
        if (model.relocations[i].slot >= model.first_changing)
            copy->numbers[model.relocations[i].slot - model.first_changing] = 0.0;
    *saved = copy;
    return OK;
}

Status restore(Instance *instance, const void *saved) {
    if (!instance || !saved) return refuse(instance, "A pointer is null.");
    const Saved *copy = saved;
    if (copy->progress.mode & (instance->model_exchange ? STEPPING : EVENT | CONTINUOUS))
        return refuse(instance, "That state is from the other kind of interface.");
    instance->progress = copy->progress;
    memcpy(instance->image + model.first_changing, copy->numbers, changing_bytes());
    relocate(instance);
    return OK;
}

Status free_saved(Instance *instance, void **saved) {
    if (saved) free(*saved), *saved = NULL;
    return instance ? OK : ERROR;
}

/* FNV-1a. The model trusts the indices in a state, so a damaged one must not get in. */
static uint64_t checksum(const unsigned char *bytes) {
    uint64_t sum = 0xcbf29ce484222325u;
    for (const char *each = model.token; *each; each++) sum = (sum ^ *each) * 0x100000001b3u;
    for (size_t i = sizeof sum; i < saved_size(); i++) sum = (sum ^ bytes[i]) * 0x100000001b3u;
    return sum;
}

Status serialize(Instance *instance, const void *saved, void *bytes, size_t size) {
    if (!instance || !saved || !bytes || size < saved_size())
        return refuse(instance, "A pointer is null, or the buffer is too small.");
    uint64_t sum = checksum(saved);
    memcpy(bytes, saved, saved_size());
    memcpy(bytes, &sum, sizeof sum);
    return OK;
}

Status deserialize(Instance *instance, const void *bytes, size_t size, void **saved) {
    if (!instance || !saved || !bytes) return refuse(instance, "A pointer is null.");
    uint64_t sum = size == saved_size() ? checksum(bytes) : 0;
    if (size != saved_size() || memcmp(bytes, &sum, sizeof sum))
        return refuse(instance, "That state is damaged, or comes from another FMU.");
    void *copy = malloc(size);
    if (!copy) return refuse(instance, "There is not enough memory.");
    *saved = memcpy(copy, bytes, size);
    return OK;
}
