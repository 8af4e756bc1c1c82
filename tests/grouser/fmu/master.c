/* An importer with no Python: master LIBRARY GUID CYCLES STEPS STEP OUTPUT.
   It prints the output at the end of each cycle, and the bytes of heap that are then in use. */
#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"

#ifdef _WIN32
#include <windows.h>
#define dlopen(path, flags) LoadLibraryA(path)
#define dlsym GetProcAddress
#define HEAP_IN_USE 0
#else
#include <dlfcn.h>
#include <malloc.h>
#define HEAP_IN_USE (mallinfo().uordblks + mallinfo().hblkhd)
#endif
#define CALL(name, ...) ((name##TYPE *)dlsym(library, #name))(__VA_ARGS__)
#define REQUIRE(name, ...) \
    if (CALL(name, __VA_ARGS__) != fmi2OK) return fprintf(stderr, #name " failed\n"), 1

int main(int count, char **arguments) {
    void *library = dlopen(arguments[1], RTLD_NOW);
    if (!library) return fprintf(stderr, "cannot load the library\n"), 1;
    fmi2CallbackFunctions callbacks = {0};
    fmi2ValueReference output = atoi(arguments[6]);
    double step = atof(arguments[5]), value;
    for (int cycle = 0; cycle < atoi(arguments[3]); cycle++) {
        fmi2Component c =
            CALL(fmi2Instantiate, "one", fmi2CoSimulation, arguments[2], "", &callbacks, 0, 0);
        fmi2FMUstate state = NULL;
        REQUIRE(fmi2SetupExperiment, c, 0, 0, 0, 0, 0);
        REQUIRE(fmi2EnterInitializationMode, c);
        REQUIRE(fmi2ExitInitializationMode, c);
        REQUIRE(fmi2GetFMUstate, c, &state);
        for (int i = 0; i < atoi(arguments[4]); i++) REQUIRE(fmi2DoStep, c, i * step, step, 0);
        REQUIRE(fmi2GetReal, c, &output, 1, &value);
        REQUIRE(fmi2FreeFMUstate, c, &state);
        REQUIRE(fmi2Terminate, c);
        CALL(fmi2FreeInstance, c);
        printf("%.17g %.0f\n", value, (double)HEAP_IN_USE);
    }
    return 0;
}
