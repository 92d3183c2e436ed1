/* NumPy, MATLAB and HDF5 files, in every way that they hold samples. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <hdf5.h>
#include <matio.h>

#include "tests/traces/loading.h"

#define BYTES(text) text, sizeof(text) - 1

static size_t make_npy(char *out, int version, const char *type, const char *layout,
                       const void *data, size_t n_bytes)
{
    const size_t lead = version == 1 ? 10 : 12;
    memcpy(out, "\x93NUMPY\0\0\0\0\0", 12);
    out[6] = (char)version;
    const size_t length = (size_t)snprintf(out + lead, 120, "{'descr': %s, %s, }\n", type, layout);
    out[8] = (char)length;
    memcpy(out + lead + length, data, n_bytes);
    return lead + length + n_bytes;
}

#define C_ORDER(shape) "'fortran_order': False, 'shape': " shape
#define F_ORDER(shape) "'fortran_order': True, 'shape': " shape

static const double by_sample[] = {0.5, -0.25, -1, 0};
static double by_part[] = {0.5, -1, -0.25, 0};

static void npy_files(void **state)
{
    (void)state;
    const struct {
        const char *type, *layout;
        const void *data;
        size_t n_bytes;
    } cases[] = {
        {"'<c8'", C_ORDER("(2,)"), pair, sizeof pair},
        {"'<c16'", F_ORDER("(1, 2, 1)"), by_sample, sizeof by_sample},
        {"'>c8'", C_ORDER("(2L,)"), BYTES("\x3f\0\0\0\xbe\x80\0\0\xbf\x80\0\0\0\0\0\0")},
        {"'<f8'", C_ORDER("(2, 2)"), by_sample, sizeof by_sample},
        {"'<f8'", F_ORDER("(2, 2)"), by_part, sizeof by_part},
        {"'<f2'", C_ORDER("(2, 2)"), BYTES("\0\x38\0\xb4\0\xbc\0\0")},
        {"'>i2'", C_ORDER("(2, 2)"), BYTES("\x40\0\xe0\0\x80\0\0\0")},
        {"'|u1'", C_ORDER("(4,)"), BYTES("\xc0\x60\0\x80")},
        {"[('re', '<i2'), ('im', '<i2')]", C_ORDER("(2,)"), BYTES(PAIR_CS16)},
    };
    char bytes[256];
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        const size_t n = make_npy(bytes, 1 + (int)i % 3, cases[i].type, cases[i].layout,
                                  cases[i].data, cases[i].n_bytes);
        file_write("a.dat", bytes, n);
        assert_pair("a.dat", "npy");
        file_write("cut.npy", bytes, n - 1);
        assert_bad("cut.npy", "truncated");
    }
    const int64_t rows[] = {1, -2, 3, 4, 5, 6};
    file_write("a.npy", bytes, make_npy(bytes, 1, "'<i8'", C_ORDER("(2, 3)"), rows, sizeof rows));
    assert_holds("a.npy", (psr_trace_options){.first_sample = 1},
                 (const psr_cf[]){-2 + 5 * I, 3 + 6 * I}, 2);
    file_write("a.npy", bytes, make_npy(bytes, 1, "'<f8'", C_ORDER("(4,)"), by_sample, 32));
    assert_bad("a.npy", "no complex vector");
    file_write("a.npy", bytes, make_npy(bytes, 1, "'|O'", C_ORDER("(4,)"), by_sample, 32));
    assert_bad("a.npy", "dtype");
}

static void npz_files(void **state)
{
    (void)state;
    char bytes[256];
    struct archive *zip = archive_write_new();
    archive_write_set_format_zip(zip);
    assert_int_equal(archive_write_open_filename(zip, "a.npz"), ARCHIVE_OK);
    add_member(zip, "I.npy", bytes, make_npy(bytes, 1, "'<f8'", C_ORDER("(2,)"), by_part, 16));
    add_member(zip, "Q.npy", bytes, make_npy(bytes, 1, "'<f8'", C_ORDER("(2,)"), by_part + 2, 16));
    add_member(zip, "who.npy", bytes, make_npy(bytes, 1, "'|S2'", C_ORDER("()"), "me", 2));
    add_member(zip, "fs.npy", bytes,
               make_npy(bytes, 1, "'<i4'", C_ORDER("()"), &(int32_t){40000000}, 4));
    assert_int_equal(archive_write_free(zip), ARCHIVE_OK);
    assert_pair("a.npz", "npy");
    assert_true(info.sample_rate_hz == 40e6);
    assert_holds("a.npz", (psr_trace_options){.variable = "Q+I"},
                 (const psr_cf[]){-0.25F + 0.5F * I, -I}, 2);
}

static matvar_t *doubles(const char *name, size_t columns, void *data, int flags)
{
    return Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){2, columns}, data, flags);
}

static matvar_t *in_struct(const char *name, matvar_t *first, matvar_t *second)
{
    return Mat_VarCreate(name, MAT_C_STRUCT, MAT_T_STRUCT, 2, (size_t[]){1, 1},
                         (matvar_t *[]){first, second, NULL}, 0);
}

static void assert_saved(enum mat_ft version, matvar_t *first, matvar_t *second)
{
    mat_t *file = Mat_CreateVer("a.mat", NULL, version);
    assert_int_equal(Mat_VarWrite(file, first, MAT_COMPRESSION_ZLIB), 0);
    assert_true(!second || Mat_VarWrite(file, second, MAT_COMPRESSION_NONE) == 0);
    assert_int_equal(Mat_Close(file), 0);
    Mat_VarFree(first);
    Mat_VarFree(second);
    assert_pair("a.mat", "mat");
}

static void mat_files_of_every_version(void **state)
{
    (void)state;
    mat_complex_split_t split = {by_part, by_part + 2};
    const enum mat_ft versions[] = {MAT_FT_MAT4, MAT_FT_MAT5, MAT_FT_MAT73};
    for (size_t i = 0; i < PSR_COUNT(versions); i++) {
        assert_saved(versions[i], doubles("x", 1, &split, MAT_F_COMPLEX),
                     doubles("t", 1, by_part, 0));
        assert_saved(versions[i], doubles("rx_Q", 1, by_part + 2, 0),
                     doubles("rx_I", 1, by_part, 0));
        if (versions[i] == MAT_FT_MAT4)
            continue;
        assert_saved(
            versions[i],
            in_struct("s", doubles("real", 1, by_part, 0), doubles("imag", 1, by_part + 2, 0)),
            NULL);
        assert_saved(
            versions[i],
            in_struct("a", in_struct("b", doubles("rx", 1, &split, MAT_F_COMPLEX), NULL), NULL),
            NULL);
        assert_holds("a.mat", (psr_trace_options){.variable = "a.b.rx"}, pair, 2);
    }
    assert_int_equal(truncate("a.mat", 1500), 0);
    assert_refused(PSRSIM("trace", "info", "a.mat"), "truncated");
}

/* Three columns of four samples, of which the middle one is a time. */
static void columns_are_antennas(void **state)
{
    (void)state;
    double re[] = {1, 2, 3, 4, 0, 0.1, 0.2, 0.3, 5, 6, 7, 8};
    double im[] = {-1, -2, -3, -4, 0, 0, 0, 0, 1, 1, 2, 2};
    const psr_cf expected[] = {2 - 2 * I, 3 - 3 * I, 4 - 4 * I, 6 + I, 7 + 2 * I, 8 + 2 * I};
    const psr_trace_options from_second = {.first_sample = 1};
    const enum mat_ft versions[] = {MAT_FT_MAT4, MAT_FT_MAT5, MAT_FT_MAT73};
    for (size_t i = 0; i < PSR_COUNT(versions); i++) {
        mat_t *file = Mat_CreateVer("a.mat", NULL, versions[i]);
        matvar_t *rx = Mat_VarCreate("rx", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){4, 3},
                                     &(mat_complex_split_t){re, im}, MAT_F_COMPLEX);
        assert_int_equal(Mat_VarWrite(file, rx, MAT_COMPRESSION_NONE), 0);
        assert_int_equal(Mat_Close(file), 0);
        Mat_VarFree(rx);
        assert_antennas("a.mat", from_second, 2, expected, 3);
    }
    psr_cf by_column[12];
    psr_cf by_row[12];
    for (size_t i = 0; i < 12; i++)
        by_row[i % 4 * 3 + i / 4] = by_column[i] = psr_complex((float)re[i], (float)im[i]);
    char bytes[512];
    file_write("a.npy", bytes,
               make_npy(bytes, 1, "'<c8'", C_ORDER("(4, 3)"), by_row, sizeof by_row));
    assert_antennas("a.npy", from_second, 2, expected, 3);
    file_write("a.npy", bytes,
               make_npy(bytes, 1, "'<c8'", C_ORDER("(3, 4)"), by_column, sizeof by_column));
    assert_antennas("a.npy", from_second, 2, expected, 3);
}

static void hdf5_files(void **state)
{
    (void)state;
    const hid_t file = H5Fcreate("a.h5", H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t space = H5Screate_simple(2, (const hsize_t[]){3, 2}, NULL);
    const hid_t set =
        H5Dcreate2(file, "iq", H5T_STD_I16BE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    const int values[] = {1, 1, 16384, -8192, -32768, 0};
    assert_true(H5Dwrite(set, H5T_NATIVE_INT, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
    assert_true(H5Dclose(set) >= 0 && H5Sclose(space) >= 0 && H5Fclose(file) >= 0);
    assert_holds("a.h5", (psr_trace_options){.first_sample = 1}, pair, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(npy_files),
        cmocka_unit_test(npz_files),
        cmocka_unit_test(mat_files_of_every_version),
        cmocka_unit_test(columns_are_antennas),
        cmocka_unit_test(hdf5_files),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
