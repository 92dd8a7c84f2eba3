#include "distributed/io/text/unpack.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#ifdef NETPRUNE_WITH_ZLIB
#include <zlib.h>
#endif
#ifdef NETPRUNE_WITH_ZSTD
#include <zstd.h>
#endif

#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

/// Hands bytes on as they are. A codec overrides step().
class Unpacker {
 public:
  Unpacker(std::string name, Feed raw, std::string first)
      : name_(std::move(name)), raw_(std::move(raw)), block_(std::move(first)), rest_(block_) {}
  Unpacker(const Unpacker&) = delete;
  Unpacker& operator=(const Unpacker&) = delete;
  virtual ~Unpacker() = default;

  std::size_t read(std::span<char> room) {
    for (;;) {
      if (rest_.empty() && !has_ended_) {
        block_.resize(std::size_t{128} << 10);
        rest_ = {block_.data(), raw_(block_)};
        has_ended_ = rest_.empty();
      }
      if (has_ended_ && is_between_members_) return 0;
      if (const std::size_t made = step(room); made > 0) return made;
      if (has_ended_ && !is_between_members_)
        refuse(name_, "the file is cut short: it ends inside its compressed data; copy it again");
    }
  }

 protected:
  /// Takes bytes off `rest_`, and returns how many it put into `room`.
  virtual std::size_t step(std::span<char> room) {
    const std::size_t count = rest_.copy(room.data(), room.size());
    rest_.remove_prefix(count);
    return count;
  }

  [[noreturn]] void refuse_damage(std::string_view codec, const char* reason) const {
    refuse(name_, fmt::format("its {0} data cannot be unpacked ({1}); test it with {0} -t", codec,
                              reason != nullptr ? reason : "no reason is given"));
  }

 private:
  std::string name_;
  Feed raw_;
  std::string block_;
  bool has_ended_ = false;

 protected:
  std::string_view rest_;  // of the block
  bool is_between_members_ = true;
};

#ifdef NETPRUNE_WITH_ZLIB
class GzipUnpacker : public Unpacker {
 public:
  GzipUnpacker(std::string name, Feed raw, std::string first)
      : Unpacker(std::move(name), std::move(raw), std::move(first)) {
    constexpr int gzip_header = 16;
    if (inflateInit2(&stream_, MAX_WBITS + gzip_header) != Z_OK) throw std::bad_alloc();
  }
  ~GzipUnpacker() override { inflateEnd(&stream_); }

 private:
  std::size_t step(std::span<char> room) override {
    // Tapes and some archivers pad a file with zeros.
    while (is_between_members_ && rest_.starts_with('\0')) rest_.remove_prefix(1);
    if (is_between_members_ && rest_.empty()) return 0;
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(rest_.data()));
    stream_.avail_in = static_cast<uInt>(rest_.size());
    stream_.next_out = reinterpret_cast<Bytef*>(room.data());
    stream_.avail_out = static_cast<uInt>(room.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) refuse_damage("gzip", stream_.msg);
    rest_.remove_prefix(rest_.size() - stream_.avail_in);
    const std::size_t made = room.size() - stream_.avail_out;
    is_between_members_ = status == Z_STREAM_END;
    if (is_between_members_) inflateReset(&stream_);
    return made;
  }

  z_stream stream_{};
};
#endif

#ifdef NETPRUNE_WITH_ZSTD
class ZstdUnpacker : public Unpacker {
 public:
  ZstdUnpacker(std::string name, Feed raw, std::string first)
      : Unpacker(std::move(name), std::move(raw), std::move(first)) {
    if (!context_) throw std::bad_alloc();
    // zstd --long=31 needs more than the default allows. Only the part of the window that is filled takes
    // memory.
    ZSTD_DCtx_setParameter(context_.get(), ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
  }

 private:
  std::size_t step(std::span<char> room) override {
    ZSTD_inBuffer from{rest_.data(), rest_.size(), 0};
    ZSTD_outBuffer to{room.data(), room.size(), 0};
    const std::size_t status = ZSTD_decompressStream(context_.get(), &to, &from);
    if (ZSTD_isError(status) != 0) refuse_damage("zstd", ZSTD_getErrorName(status));
    rest_.remove_prefix(from.pos);
    is_between_members_ = status == 0;
    return to.pos;
  }

  std::unique_ptr<ZSTD_DCtx, std::size_t (*)(ZSTD_DCtx*)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};
#endif

std::shared_ptr<Unpacker> unpacker_for(const std::string& name, Feed raw, const std::string& first) {
#ifdef NETPRUNE_WITH_ZLIB
  if (is_gzip(first)) return std::make_shared<GzipUnpacker>(name, std::move(raw), first);
#endif
#ifdef NETPRUNE_WITH_ZSTD
  if (is_zstd(first)) return std::make_shared<ZstdUnpacker>(name, std::move(raw), first);
#endif
  return std::make_shared<Unpacker>(name, std::move(raw), first);
}

}  // namespace

bool is_gzip(std::string_view first_bytes) { return first_bytes.starts_with("\x1F\x8B"); }

// pzstd starts with a frame that is to be skipped.
bool is_zstd(std::string_view first_bytes) {
  return first_bytes.starts_with("\x28\xB5\x2F\xFD") || first_bytes.starts_with("\x50\x2A\x4D\x18");
}

Feed unpacked(const std::string& name, Feed raw) {
  std::string first;
  for (char byte = 0; first.size() < 4 && raw({&byte, 1}) == 1;) first += byte;
  return [unpacker = unpacker_for(name, std::move(raw), first)](std::span<char> room) {
    return unpacker->read(room);
  };
}

Feed unpacked(const ByteSource& file) {
  return unpacked(file.name(), [&file, offset = std::int64_t{0}](std::span<char> room) mutable {
    const std::size_t count = file.read(offset, room.size()).copy(room.data(), room.size());
    offset += static_cast<std::int64_t>(count);
    return count;
  });
}

}  // namespace netprune::io
