#include "sph/snapshot/xmf.h"

#include "sph/base/files.h"
#include "sph/snapshot/columns.h"
#include "sph/snapshot/units.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char HEAD[] =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<Xdmf Version=\"2.1\">\n<Domain>\n"
    "<Grid Name=\"Snapshots\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
static const char TAIL[] = "</Grid>\n</Domain>\n</Xdmf>\n";
/* A snapshot's first and last lines. */
static const char OPENING[] = "  <Grid Name=\"", CLOSING[] = "  </Grid>\n";

static void print_escaped(FILE *stream, const char *text) {
  for (; *text; text++)
    if (strchr("<>&\"'\t\n\r", *text))
      fprintf(stream, "&#%d;", *text);
    else
      fputc((uint8_t)*text < ' ' ? '?' : *text, stream); /* XML has no other control characters */
}

struct series_member {
  const char *file_name;
  const struct snapshot_header *header;
  struct columns columns;
};

static void print_values(FILE *stream, const struct series_member *member,
                         const struct column *column) {
  fprintf(stream, "<DataItem Dimensions=\"%" PRIu64, member->header->total[member->columns.type]);
  if (column->width > 1)
    fprintf(stream, " %u", column->width);
  fprintf(stream, "\" NumberType=\"%s\" Precision=\"8\" Format=\"HDF\">",
          column->dataset.common == FIELD_IDS ? "Int" : "Float");
  print_escaped(stream, member->file_name);
  /* In Gadget's layout the plural is a soft link, which VTK cannot open. */
  const struct field *about = column->dataset.about;
  fprintf(stream, ":/%s/%s</DataItem>", member->columns.group,
          header_is_gadget(member->header) && about->singular ? about->singular : about->dataset);
}

static bool has_positions(const struct columns *columns) {
  return columns->count > 0 && columns->items[0].dataset.common == FIELD_COORDINATES;
}

static void print_particles(FILE *stream, const struct series_member *member) {
  const struct columns *columns = &member->columns;
  fprintf(stream,
          "    <Grid Name=\"%s\" GridType=\"Uniform\">\n"
          "      <Topology TopologyType=\"Polyvertex\" NumberOfElements=\"%" PRIu64 "\"/>\n"
          "      <Geometry GeometryType=\"XYZ\">",
          columns->type == GAS_TYPE ? "Gas" : columns->group, member->header->total[columns->type]);
  print_values(stream, member, &columns->items[0]);
  fputs("</Geometry>\n", stream);
  for (const struct column *column = columns->items + 1; column < columns->items + columns->count;
       column++) {
    fprintf(stream, "      <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"Node\">",
            column->dataset.about->dataset, column->width > 1 ? "Vector" : "Scalar");
    print_values(stream, member, column);
    fputs("</Attribute>\n", stream);
  }
  fputs("    </Grid>\n", stream);
}

static void print_entry(FILE *stream, struct series_member *member, uint32_t number) {
  fprintf(stream,
          "%s%04u\" GridType=\"Collection\" CollectionType=\"Spatial\">\n"
          "    <Time Value=\"%.17g\"/>\n",
          OPENING, number, header_stored_time(member->header));
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    member->columns = columns_of(member->header, type);
    if (has_positions(&member->columns))
      print_particles(stream, member);
  }
  fputs(CLOSING, stream);
}

char *xmf_describe(uint32_t number, const char *snapshot_path, const struct snapshot_header *header,
                   struct error *error) {
  struct series_member member = {.file_name = last_name(snapshot_path), .header = header};
  for (uint32_t type = 0; type < PARTICLE_TYPES && !has_positions(&member.columns); type++)
    member.columns = columns_of(header, type);
  char *text = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&text, &size);
  if (stream && has_positions(&member.columns))
    print_entry(stream, &member, number);
  if (stream && fclose(stream) == 0 && text)
    return text;
  free(text);
  fail(error, "out of memory while describing %s", member.file_name);
  return NULL;
}

/* Makes `entry` the last in the file, from `place` on. */
static bool replace_end(const char *path, off_t place, const char *entry, struct error *error) {
  int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (file < 0)
    return cannot_write(path, error);
  const char *const texts[] = {place == 0 ? HEAD : "", entry, TAIL};
  bool written = true;
  for (size_t k = 0; written && k < sizeof texts / sizeof *texts; k++) {
    written = write_at(file, (uint64_t)place, texts[k], strlen(texts[k]));
    place += (off_t)strlen(texts[k]);
  }
  written = (written && ftruncate(file, place) == 0) || cannot_write(path, error);
  return sync_and_close(&file, path, written, error);
}

/* Where the tail begins, or 0 if the file does not end with one. */
static off_t find_tail(const char *path) {
  char end[sizeof TAIL] = "";
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0)
    return 0;
  const off_t place = lseek(file, -(off_t)strlen(TAIL), SEEK_END);
  const bool found = place > 0 && read(file, end, strlen(TAIL)) > 0 && strcmp(end, TAIL) == 0;
  close(file);
  return found ? place : 0;
}

bool xmf_add(const char *path, uint32_t number, const char *entry, struct error *error) {
  const bool added = !*entry || replace_end(path, find_tail(path), entry, error);
  if (!added)
    xmf_keep_before(path, number, &(struct error){0});
  return added;
}

bool xmf_keep_before(const char *path, uint32_t number, struct error *error) {
  FILE *file = fopen(path, "re");
  if (!file)
    return errno == ENOENT || fail(error, "cannot read %s: %s", path, strerror(errno));
  char *line = NULL;
  size_t capacity = 0;
  off_t place = 0, kept = 0;
  for (ssize_t length; (length = getline(&line, &capacity, file)) > 0;) {
    place += length;
    if (strncmp(line, OPENING, strlen(OPENING)) == 0 &&
        strtoull(line + strlen(OPENING), NULL, 10) >= number)
      break;
    if (strcmp(line, CLOSING) == 0)
      kept = place;
  }
  free(line);
  (void)fclose(file);
  if (kept == 0)
    return remove_file(path, error);
  return kept == find_tail(path) || replace_end(path, kept, "", error);
}
