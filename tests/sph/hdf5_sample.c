#include "hdf5_sample.h"

#include <stdlib.h>

void set_attribute(hid_t file, const char *group, const char *name, hsize_t count,
                   const double *values) {
  if (H5Lexists(file, group, H5P_DEFAULT) <= 0)
    H5Gclose(H5Gcreate2(file, group, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  if (H5Aexists_by_name(file, group, name, H5P_DEFAULT) > 0)
    H5Adelete_by_name(file, group, name, H5P_DEFAULT);
  const hid_t space = count ? H5Screate_simple(1, &count, NULL) : H5Screate(H5S_SCALAR);
  const hid_t attribute = H5Acreate_by_name(file, group, name, H5T_IEEE_F64BE, space, H5P_DEFAULT,
                                            H5P_DEFAULT, H5P_DEFAULT);
  ck_assert_int_ge(H5Awrite(attribute, H5T_NATIVE_DOUBLE, values), 0);
  H5Aclose(attribute);
  H5Sclose(space);
}

void rename_dataset(hid_t file, const char *name, const char *new_name) {
  const hid_t gas = H5Gopen2(file, "PartType0", H5P_DEFAULT);
  ck_assert_int_ge(new_name ? H5Lmove(gas, name, gas, new_name, H5P_DEFAULT, H5P_DEFAULT)
                            : H5Ldelete(gas, name, H5P_DEFAULT),
                   0);
  H5Gclose(gas);
}

static void write_dataset(hid_t file, const char *name, hid_t type, const hsize_t shape[2],
                          hsize_t chunk, const double *values) {
  const int rank = shape[1] == 1 ? 1 : 2;
  const hid_t space = H5Screate_simple(rank, shape, NULL), creation = H5Pcreate(H5P_DATASET_CREATE);
  if (chunk) {
    H5Pset_chunk(creation, rank, (hsize_t[]){chunk, 1});
    H5Pset_shuffle(creation);
    H5Pset_deflate(creation, 1);
    H5Pset_fletcher32(creation);
  }
  const hid_t gas = H5Gopen2(file, "PartType0", H5P_DEFAULT);
  const hid_t dataset = H5Dcreate2(gas, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT);
  ck_assert_int_ge(dataset, 0);
  if (values)
    ck_assert_int_ge(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values),
                     0);
  H5Dclose(dataset);
  H5Gclose(gas);
  H5Pclose(creation);
  H5Sclose(space);
}

void set_dataset(hid_t file, const char *name, hsize_t rows, hsize_t columns,
                 const double *values) {
  rename_dataset(file, name, NULL);
  write_dataset(file, name, H5T_NATIVE_DOUBLE, (hsize_t[]){rows, columns}, 0, values);
}

void set_value(hid_t file, const char *name, hsize_t row, double value) {
  char path[64];
  snprintf(path, sizeof path, "PartType0/%s", name);
  const hid_t dataset = H5Dopen2(file, path, H5P_DEFAULT);
  const hid_t space = H5Dget_space(dataset), one = H5Screate(H5S_SCALAR);
  H5Sselect_elements(space, H5S_SELECT_SET, 1, (hsize_t[]){row, 0});
  ck_assert_int_ge(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, one, space, H5P_DEFAULT, &value), 0);
  H5Sclose(one);
  H5Sclose(space);
  H5Dclose(dataset);
}

static void write_particles(hid_t file, struct hdf5_sample sample) {
  static const struct {
    const char *name;
    size_t offset, columns;
  } fields[] = {{"Coordinates", offsetof(struct plain_particle, position), 3},
                {"Velocities", offsetof(struct plain_particle, velocity), 3},
                {"Masses", offsetof(struct plain_particle, mass), 1},
                {"InternalEnergy", offsetof(struct plain_particle, energy), 1},
                {"SmoothingLength", offsetof(struct plain_particle, smoothing_length), 1}};
  H5Gclose(H5Gcreate2(file, "PartType0", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  double *values = calloc(3 * sample.count, sizeof *values);
  for (int field = 0; field < LENGTH(fields); field++) {
    const size_t columns = fields[field].columns;
    for (size_t k = 0; k < sample.count; k++) {
      const struct plain_particle particle = sample_particle(sample.first + k);
      memcpy(values + k * columns, (const char *)&particle + fields[field].offset,
             columns * sizeof *values);
    }
    write_dataset(file, fields[field].name, sample.real_type ? sample.real_type : H5T_IEEE_F64LE,
                  (hsize_t[]){sample.count, columns}, sample.chunk, values);
  }
  for (size_t k = 0; k < sample.count; k++)
    values[k] = (double)sample_particle(sample.first + k).id;
  write_dataset(file, "ParticleIDs", sample.id_type ? sample.id_type : H5T_IEEE_F64LE,
                (hsize_t[]){sample.count, 1}, sample.chunk, values);
  free(values);
}

hid_t create_sample(const char *path, struct hdf5_sample sample) {
  if (!sample.files && !sample.count)
    sample.count = SAMPLE_COUNT;
  const hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  SET_HEADER(file, "BoxSize", SAMPLE_BOX, SAMPLE_BOX, SAMPLE_BOX);
  SET_HEADER(file, "NumPart_ThisFile", (double)sample.count, 0);
  SET_HEADER(file, "NumPart_Total", (double)(sample.files ? SAMPLE_COUNT : sample.count), 0);
  SET_HEADER(file, "NumFilesPerSnapshot", (double)sample.files);
  if (sample.count)
    write_particles(file, sample);
  return file;
}
