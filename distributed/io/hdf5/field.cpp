#include "distributed/io/hdf5/field.hpp"

#include "distributed/io/base/words.hpp"

namespace netprune::io::hdf5 {
namespace {

/// HDF5 converts a bit field to no kind of number.
Handle as_unsigned(const Checker& check, hid_t bits) {
  Handle type = check.own(H5Tcopy(H5T_STD_U64LE));
  check(H5Tset_size(type, H5Tget_size(bits)));
  check(H5Tset_order(type, H5Tget_order(bits)));
  return type;
}

void take_scalar(Strand& strand) {
  using Kind = Scalar::Kind;
  const H5T_class_t kind = H5Tget_class(strand.type);
  if (kind == H5T_STRING) strand.scalar = {Kind::text};
  if (kind != H5T_INTEGER && kind != H5T_FLOAT) return;
  Scalar& scalar = strand.scalar;
  scalar.kind = kind == H5T_FLOAT                          ? Kind::real
                : H5Tget_sign(strand.type) == H5T_SGN_NONE ? Kind::unsigned_integer
                                                           : Kind::signed_integer;
  scalar.size = H5Tget_size(strand.type);
  scalar.big_endian = H5Tget_order(strand.type) == H5T_ORDER_BE;
  const std::size_t least_size = scalar.is_integer() ? 1 : sizeof(float);
  const bool has_usual_size =
      std::has_single_bit(scalar.size) && scalar.size >= least_size && scalar.size <= 8;
  strand.is_unusual = !has_usual_size || H5Tequal(strand.type, type_of(scalar)) <= 0;
  // A float holds every half.
  if (strand.is_unusual) scalar = {scalar.kind, !scalar.is_integer() && scalar.size <= 2 ? 4U : 8U};
}

}  // namespace

Strand strand_of(const Dataset& dataset, const Field& field) {
  const Checker check{dataset.label + ": its members are damaged, or differ from those in the other pieces"};
  Strand strand{check.own(H5Tcopy(dataset.type))};
  for (const std::string& name : field.member) {
    const int member = check(H5Tget_member_index(strand.type, name.c_str()));
    strand.offset += H5Tget_member_offset(strand.type, member);
    strand.type = check.own(H5Tget_member_type(strand.type, member));
  }
  const std::size_t end = strand.offset + H5Tget_size(strand.type);
  if (H5Tget_class(strand.type) == H5T_ARRAY) {
    strand.type = check.own(H5Tget_super(strand.type));
    strand.offset += field.element * H5Tget_size(strand.type);
  }
  if (H5Tget_class(strand.type) == H5T_ENUM) {
    strand.is_boolean = H5Tget_nmembers(strand.type) == 2 && H5Tget_member_index(strand.type, "TRUE") >= 0;
    strand.type = check.own(H5Tget_super(strand.type));
  }
  if (H5Tget_class(strand.type) == H5T_BITFIELD) strand.type = as_unsigned(check, strand.type);
  if (strand.offset + H5Tget_size(strand.type) > std::min(end, H5Tget_size(dataset.type)))
    refuse(dataset.label, "a member lies outside its record; the file is damaged");
  take_scalar(strand);
  if (field.is_unsigned && strand.scalar.is_integer()) strand.scalar.kind = Scalar::Kind::unsigned_integer;
  return strand;
}

Handle type_of(const Scalar& number) {
  const hid_t real = number.size == sizeof(float) ? H5T_IEEE_F32LE : H5T_IEEE_F64LE;
  const hid_t integer = number.kind == Scalar::Kind::signed_integer ? H5T_STD_I8LE : H5T_STD_U8LE;
  Handle type(H5Tcopy(number.is_integer() ? integer : real));
  if (number.is_integer()) H5Tset_precision(type, 8 * number.size);
  H5Tset_order(type, number.big_endian ? H5T_ORDER_BE : H5T_ORDER_LE);
  return type;
}

}  // namespace netprune::io::hdf5
