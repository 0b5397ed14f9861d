/* Short integers, which make up the largest files. */
#include <string.h>

#include "host/base/matrix.h"
#include "host/io/expression.h"
#include "host/io/layout.h"
#include "host/runtime/devices.h"

enum {
    RUN = 1024,
    PIECE_BYTES = 256 << 10, /* its values stay in the cache until they are stored */
    PIECES_PER_THREAD = 2,
    MOST_THREADS = 8,
};

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "words are read with their low byte first");

/* An integer of up to 7 characters, with no branch on its sign or length. Returns its length, or 0
 * if there is none or it has a leading zero, as octal does. What follows is not checked. */
static inline size_t parse_short(const char *at, int64_t *value)
{
    const uint64_t EACH = 0x0101010101010101;
    uint64_t word;
    memcpy(&word, at, sizeof word);
    uint64_t negative = (word & 255) == '-';
    word ^= '0' * EACH ^ negative * ('-' ^ '0');
    uint64_t others = ((word + 0x76 * EACH) | word) & 0x80 * EACH;
    size_t length = (size_t)__builtin_ctzll(others | (uint64_t)1 << 63) / 8;
    if (!(word >> 8 * negative & 255) & (length > negative + 1))
        return 0;
    word = word << 8 << (56 - 8 * length);
    word = (word * (1 + (10 << 8)) >> 8) & 0x00ff00ff00ff00ff;
    word = (word * (1 + (100 << 16)) >> 16) & 0x0000ffff0000ffff;
    word = word * (1 + (10000UL << 32)) >> 32;
    *value = (int64_t)((word ^ -negative) + negative);
    return length > negative ? length : 0;
}

/* As xd_read_integers, for at most `most` values; returns how many. */
static size_t parse_run(const char **cursor, int64_t *values, size_t most, char separator,
                        const char *delimiters, bool *after_entry)
{
    const char *at = *cursor;
    size_t held = 0;
    *after_entry = false;
    while (held < most) {
        size_t length = parse_short(at, &values[held]);
        const char *end = at + length;
        if (length == 0 || (*end != separator && (*end == ',' || !strchr(delimiters, *end))))
            break;
        held++;
        at = end + 1;
        if (*end == separator && (unsigned char)(*at - '-') <= '9' - '-')
            continue;
        while (*end == separator && *at == ' ')
            at++;
        if (*end != separator || (!xd_is_digit(*at) && *at != '-')) {
            at = end;
            *after_entry = true;
            break;
        }
    }
    *cursor = at;
    return held;
}

exadet_status xd_read_integers(xd_reader *reader, size_t *count, char separator, bool *after_entry)
{
    size_t held, first = *count;
    const char *start = reader->at;
    do {
        int64_t values[RUN];
        held = parse_run(&reader->at, values, RUN, separator, reader->delimiters, after_entry);
        if (held)
            TRY(xd_set_values(reader->context, reader->builder->matrix, *count, held, values));
        *count += held;
    } while (held == RUN && !*after_entry && *count - first <= XD_MAX_SIDE);

    /* The last integer may be the start of an expression, as in 1 + 2^10. */
    const char *end = reader->at;
    while (*count > first && xd_is_blank(end[-1]))
        end--;
    if (*count == first || !xd_is_digit(end[-1]) || !xd_may_go_on(reader, end))
        return EXADET_OK;
    while (end > start && (xd_is_digit(end[-1]) || end[-1] == '-'))
        end--;
    reader->at = end;
    --*count;
    *after_entry = false;
    return EXADET_OK;
}

/* Moves past spaces and a short integer, if a space or the end of the line follows that. */
static inline bool take_short(const char **at, int64_t *value)
{
    while (**at == ' ')
        ++*at;
    size_t length = parse_short(*at, value);
    *at += length;
    return length && (**at == ' ' || **at == '\n');
}

/* The end of a line that is a valid triple, or else NULL: the full reader then has the last word.
 */
static inline const char *parse_triple(const char *at, const exadet_matrix *matrix,
                                       xd_triple_lines kind, xd_place *place, int64_t *value)
{
    int64_t row, col;
    *value = 1;
    if (!take_short(&at, &row) || !take_short(&at, &col) ||
        (kind.has_value && !take_short(&at, value)))
        return NULL;
    while (*at == ' ')
        at++;
    *place = (xd_place){(uint32_t)(row - 1), (uint32_t)(col - 1)};
    bool is_valid = place->row < matrix->rows && place->col < matrix->cols &&
                    (kind.mirror_sign >= 0 || row != col);
    return is_valid && *at == '\n' ? at : NULL;
}

static exadet_status read_short_triples(xd_reader *reader, xd_triple_lines *lines)
{
    enum { TRIPLES = 128 };
    xd_triple_lines kind = *lines;
    for (size_t held = TRIPLES; held >= TRIPLES;) {
        xd_place places[TRIPLES + 1];
        int64_t values[TRIPLES + 1];
        for (held = 0; held < TRIPLES && lines->done < kind.most; lines->done++) {
            const char *end = parse_triple(reader->at + 1, reader->builder->matrix, kind,
                                           &places[held], &values[held]);
            if (!end)
                break;
            reader->at = end;
            xd_place place = places[held++];
            if (kind.mirror_sign && place.row != place.col) {
                places[held] = (xd_place){place.col, place.row};
                values[held] = kind.mirror_sign * values[held - 1];
                held++;
            }
        }
        if (held)
            TRY(xd_list_values(reader->builder, places, values, held));
    }
    return EXADET_OK;
}

exadet_status xd_read_short_triples(xd_reader *reader, xd_triple_lines *lines)
{
    enum { PAUSE = 32 };
    size_t before = lines->done;
    if (before < lines->next_try || *reader->at != '\n')
        return EXADET_OK;
    TRY(read_short_triples(reader, lines));
    lines->next_try = lines->done == before ? before + PAUSE : 0;
    return EXADET_OK;
}

/* Whole lines. It is read as far as `at`. */
typedef struct {
    const char *at, *end;
    int64_t *values;
    size_t count;
} piece;

typedef struct {
    piece *pieces;
    size_t cols, capacity;
    char separator;
} bulk;

static void parse_piece(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const bulk *work = shared;
    piece part = work->pieces[index];
    while (part.at < part.end && part.count + work->cols <= work->capacity) {
        bool ended;
        const char *at = part.at + strspn(part.at, " ");
        size_t held =
            parse_run(&at, part.values + part.count, work->cols, work->separator, "\n", &ended);
        at += strspn(at, " ");
        if (held < work->cols || !ended || *at != '\n')
            break;
        part.at = at + 1;
        part.count += held;
    }
    work->pieces[index] = part;
}

exadet_status xd_read_bulk(xd_reader *reader, char separator, size_t cols, size_t *rows,
                           size_t *count)
{
    exadet_context *context = reader->context;
    const char *end = reader->bytes->data + reader->bytes->size;
    if (end - reader->at < 2 * (ptrdiff_t)PIECE_BYTES || cols > PIECE_BYTES / 2)
        return EXADET_OK;
    if (!context->core)
        TRY(xd_open_core(context));
    XD_ARENA(arena, context);
    size_t pieces = PIECES_PER_THREAD * xd_min(context->core->threads, MOST_THREADS);
    bulk work = {
        .pieces = NULL, .cols = cols, .capacity = PIECE_BYTES / 2 + cols, .separator = separator};
    TRY(XD_NEW(&arena, &work.pieces, pieces));
    for (size_t i = 0; i < pieces; i++)
        TRY(XD_NEW(&arena, &work.pieces[i].values, work.capacity));

    for (bool regular = true; regular && reader->at < end && *rows <= XD_MAX_SIDE;) {
        const char *at = reader->at;
        for (piece *part = work.pieces; part < work.pieces + pieces; at = part++->end) {
            const char *stop = strchrnul(at + xd_min(PIECE_BYTES, (size_t)(end - at)), '\n');
            *part =
                (piece){.at = at, .end = stop + (stop < end), .values = part->values, .count = 0};
        }
        xd_parallel(context->core, pieces, parse_piece, &work);
        for (const piece *part = work.pieces; regular && part < work.pieces + pieces; part++) {
            TRY(xd_set_values(context, reader->builder->matrix, *count, part->count, part->values));
            *count += part->count;
            *rows += part->count / cols;
            reader->at = part->at;
            regular = part->at == part->end;
        }
    }
    return EXADET_OK;
}
