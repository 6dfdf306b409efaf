/* A C extension that calls flatdepth: `in_c.depth(point, data)`, for two arrays of doubles in C order. */
#include <flatdepth.h>

static int is_doubles(const Py_buffer *array, int axes) {
    return array->ndim == axes && strcmp(array->format, "d") == 0;
}

static PyObject *depth_among(const Py_buffer *point, const Py_buffer *data) {
    int64_t depth;
    int status;
    if (!is_doubles(point, 1) || !is_doubles(data, 2) || point->shape[0] != data->shape[1])
        return PyErr_Format(PyExc_ValueError, "expected doubles of shapes (d,) and (n, d)");
    Py_BEGIN_ALLOW_THREADS
    status = fd_tukey_depth(data->buf, data->shape[0], data->shape[1], point->buf, 1, &depth);
    Py_END_ALLOW_THREADS
    return status == FD_OK ? PyLong_FromLongLong(depth) : PyErr_Format(PyExc_ValueError, "%s", fd_strerror(status));
}

static PyObject *depth(PyObject *module, PyObject *arguments) {
    PyObject *first, *second, *result = NULL;
    Py_buffer point, data;
    if (!PyArg_ParseTuple(arguments, "OO", &first, &second)) return NULL;
    if (PyObject_GetBuffer(first, &point, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return NULL;
    if (PyObject_GetBuffer(second, &data, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) == 0) {
        result = depth_among(&point, &data);
        PyBuffer_Release(&data);
    }
    PyBuffer_Release(&point);
    return result;
}

static PyMethodDef methods[] = {{"depth", depth, METH_VARARGS, "The Tukey depth of a point."}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "in_c", NULL, -1, methods};

PyMODINIT_FUNC PyInit_in_c(void) {
    return import_flatdepth() < 0 ? NULL : PyModule_Create(&definition);
}
