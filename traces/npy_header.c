#include "traces/npy_header.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "traces/signature.h"

enum { MAX_TEXT_BYTES = 10000, MAX_AXES = 32 };

/* In the text of a Python dict. Empty if the key is absent. */
static const char *value_of(const char *text, const char *key)
{
    const char *found = strstr(text, key);
    return found ? found + strlen(key) + strspn(found + strlen(key), "'\": ") : "";
}

/* `code` is such as "<c8". */
static bool parse_type(const char *code, psr_datatype *type, bool *is_complex)
{
    if (!*code || !strchr("<>|=", code[0]) || !code[1] || !strchr("cfiu", code[1]))
        return false;
    *is_complex = code[1] == 'c';
    const size_t n_bytes = strtoul(code + 2, NULL, 10) / (*is_complex ? 2 : 1);
    *type = (psr_datatype){*is_complex ? 'f' : code[1], n_bytes, code[0] == '>'};
    return n_bytes == 2 || n_bytes == 4 || n_bytes == 8 ||
           n_bytes == (type->kind == 'f' ? sizeof(long double) : 1);
}

/* Two fields of one real type, as in [('re', '<i2'), ('im', '<i2')], make a complex number. */
static bool parse_fields(const char *list, psr_npy_header *header, psr_array *array)
{
    char names[2][32];
    char codes[2][8];
    char end = 0;
    const bool two = sscanf(list, "[ ( '%31[^']' , '%7[^']' ) , ( '%31[^']' , '%7[^']' ) %c",
                            names[0], codes[0], names[1], codes[1], &end) == 5;
    if (!two || end != ']' || strcmp(codes[0], codes[1]) != 0 || strchr("qQ", names[0][0]) ||
        strncmp(names[0], "im", 2) == 0 ||
        !parse_type(codes[0], &header->type, &array->is_complex) || array->is_complex)
        return false;
    array->is_complex = true;
    return true;
}

static psr_status parse(const char *text, psr_npy_header *header, psr_array *array, psr_error *err)
{
    const char *type = value_of(text, "descr");
    if (!(*type == '[' ? parse_fields(type, header, array)
                       : parse_type(type, &header->type, &array->is_complex)))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "its dtype is not one of numbers; save x.astype('complex64')");
    array->is_integer = header->type.kind != 'f';
    array->row_major = *value_of(text, "fortran_order") != 'T';
    size_t lengths[MAX_AXES];
    size_t n_axes = 0;
    const char *at = value_of(text, "shape");
    while (*(at += strspn(at, "(, L")) >= '0' && *at <= '9' && n_axes < MAX_AXES) {
        char *end;
        lengths[n_axes++] = strtoull(at, &end, 10);
        at = end;
    }
    if (*at != ')')
        return PSR_FAIL(err, PSR_ERR_INPUT, "is damaged: its header gives no shape");
    if (!psr_array_shape(array, lengths, n_axes))
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "its shape is not that of a recording; save a vector, or a column per radio");
    return PSR_OK;
}

psr_status psr_npy_header_read(FILE *file, psr_npy_header *out, psr_array *array, psr_error *err)
{
    uint8_t lead[12];
    char text[MAX_TEXT_BYTES + 1];
    const bool marked = fread(lead, 8, 1, file) == 1 && memcmp(lead, PSR_NPY_MARK, 6) == 0;
    if (marked && lead[6] > 3)
        return PSR_FAIL(err, PSR_ERR_INPUT, "has NumPy's format %d; versions 1 to 3 are read",
                        lead[6]);
    const size_t size_bytes = marked && lead[6] > 1 ? 4 : 2;
    const size_t length = marked && fread(lead + 8, size_bytes, 1, file) == 1
                              ? psr_bytes_number(lead + 8, size_bytes, false)
                              : 0;
    if (length > MAX_TEXT_BYTES || fread(text, length, 1, file) != 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "is truncated or not a NumPy file");
    text[length] = '\0';
    out->n_bytes = (int64_t)(8 + size_bytes + length);
    return parse(text, out, array, err);
}
