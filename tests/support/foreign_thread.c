/* Calls a function of the C interface in a thread that Python has never seen, and waits for it. */
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Pointers and sizes are passed alike, and a function ignores arguments beyond its own. */
typedef int (*Function)(int64_t, int64_t, int64_t, int64_t, int64_t, int64_t, int64_t, int64_t, int64_t);
typedef struct { Function function; int64_t a[9]; int status; } Task;

static void *run(void *state) {
    Task *task = state;
    int64_t *a = task->a;
    int status = task->function(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8]);
    __atomic_store_n(&task->status, status, __ATOMIC_RELEASE);
    return NULL;
}

/* The status, or -1 if the call is still waiting after so many milliseconds. Any `stop` flag is set after 100. */
int call_in_thread(Function function, const int64_t *arguments, volatile int *stop, int milliseconds) {
    Task *task = malloc(sizeof(Task));
    pthread_t thread;
    int status = -1;
    task->function = function, task->status = -1;
    memcpy(task->a, arguments, sizeof(task->a));
    if (pthread_create(&thread, NULL, run, task) != 0) abort();
    for (int waited = 0; waited < milliseconds && status == -1; waited++) {
        usleep(1000);
        if (stop != NULL && waited == 100) *stop = 1;
        status = __atomic_load_n(&task->status, __ATOMIC_ACQUIRE);
    }
    if (status != -1) pthread_join(thread, NULL), free(task);
    return status;
}
