/* The jump by which a kernel is left without Python. Only base.pyx includes this, so a thread has one catcher. */
#ifndef FLATDEPTH_CATCHER_H
#define FLATDEPTH_CATCHER_H

#include <setjmp.h>

#ifdef _WIN32
#define FD_SET_JUMP setjmp
#define FD_LONG_JUMP longjmp
#else
/* These two leave the signal mask alone, which saves a system call on macOS and the BSDs. */
#define FD_SET_JUMP _setjmp
#define FD_LONG_JUMP _longjmp
#endif

#ifdef _MSC_VER
#define FD_THREAD_LOCAL __declspec(thread)
#else
#define FD_THREAD_LOCAL __thread
#endif

typedef struct {
    jmp_buf buffer;
    volatile int reason;
    char *message;
} fd_catcher;

static FD_THREAD_LOCAL fd_catcher *fd_innermost;

/* What the step returns, or the reason of the jump that left it. */
static int fd_catch(int (*step)(void *), void *state, char *message) {
    fd_catcher catcher, *const outer = fd_innermost;
    catcher.message = message;
    fd_innermost = &catcher;
    if (FD_SET_JUMP(catcher.buffer) == 0) catcher.reason = step(state);
    fd_innermost = outer;
    return catcher.reason;
}

static void fd_jump(int reason) {
    fd_innermost->reason = reason;
    FD_LONG_JUMP(fd_innermost->buffer, 1);
}

#endif
