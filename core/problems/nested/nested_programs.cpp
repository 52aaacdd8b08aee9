#include "core/problems/nested/nested_programs.hpp"

#include <algorithm>
#include <boost/container/static_vector.hpp>

namespace levelscope {
namespace {

/// The inputs or outputs of a program: at most X and as many inner noises or components.
template <class Item>
using ProgramArguments = boost::container::static_vector<Item, 2 * NestedModel::kMaxCount>;

template <class Item, class... Sources>
ProgramArguments<Item> list_columns(const Sources&... sources) {
  ProgramArguments<Item> items;
  for (const Columns* columns : {&sources...}) {
    for (std::size_t i = 0; i < columns->get_count(); ++i) {
      items.emplace_back((*columns)[i]);
    }
  }
  return items;
}

void run_program(const Program& program, const ProgramArguments<Program::Input>& inputs,
                 const Columns& out) {
  const auto outputs = list_columns<std::span<double>>(out);
  program.run_batch(std::span(inputs.data(), inputs.size()),
                    std::span(outputs.data(), outputs.size()));
}

std::vector<Program::Shape> make_shapes(std::size_t numbers, std::size_t arrays) {
  std::vector list(numbers, Program::Shape::kNumber);
  list.resize(numbers + arrays, Program::Shape::kArray);
  return list;
}

void draw_noise(std::span<const Noise> kinds, RandomStream& random, const Columns& out,
                Driver* driver = nullptr) {
  for (std::size_t i = 0; i < kinds.size(); ++i) {
    if (driver != nullptr) {
      driver->draw_coordinate(out[i]);
      if (kinds[i] == Noise::kUniform) {
        static const Program to_uniform({make_uniform(Expression::make_variable(0))},
                                        {Program::Shape::kArray});
        to_uniform.run_batch({out[i]}, {out[i]});
      }
    } else if (kinds[i] == Noise::kUniform) {
      random.draw_uniforms(out[i]);
    } else {
      random.draw_normals(out[i]);
    }
  }
}

}  // namespace

Expression make_uniform(const Expression& normal) {
  using enum Operation;
  return make_node(kMax, make_node(kMin, make_node(kNormalCdf, normal), 1 - 0x1p-53), 1e-300);
}

Columns::Columns(std::size_t count, std::size_t row_count) : count_(count), row_count_(row_count) {
  if (count > inline_storage_.size()) {
    heap_storage_ = std::make_unique_for_overwrite<BatchArray[]>(count);
    data_ = heap_storage_.get();
  }
}

void run_outer_program(const Program& program, const Columns& x, const Columns& z,
                       std::span<double> out) {
  const auto inputs = list_columns<Program::Input>(x, z);
  program.run_batch(std::span(inputs.data(), inputs.size()), std::span(&out, 1));
}

NestedPrograms::NestedPrograms(NestedModel model)
    : model_(std::move(model)),
      outer_(model_.outer, make_shapes(0, model_.outer.size())),
      across_(model_.phi, make_shapes(0, model_.outer.size() + model_.inner_noise.size())),
      along_(model_.phi, make_shapes(model_.outer.size(), model_.inner_noise.size())),
      g_(compile_outer_formula(model_.g)) {}

Program NestedPrograms::compile_outer_formula(const Expression& formula) const {
  return Program({formula}, make_shapes(0, model_.outer.size() + model_.phi.size()));
}

double NestedPrograms::get_inner_nanoseconds() const {
  return 0.5 + static_cast<double>(model_.inner_noise.size()) + across_.estimate_nanoseconds();
}

NestedBatch::NestedBatch(const NestedPrograms& source, std::size_t size, RandomStream& stream,
                         const Control& run_control, bool stretched, Driver* driver)
    : programs(source),
      random(stream),
      control(run_control),
      outer_count(size),
      x(source.model_.outer.size(), size),
      noise(source.model_.inner_noise.size()),
      phi(source.model_.phi.size()) {
  const std::vector<Noise>& kinds = source.model_.outer_noise;
  draw_noise(kinds, random, x, driver);
  for (std::size_t i = 0; stretched && i < kinds.size(); ++i) {
    for (double& value : x[i]) {
      value *= kinds[i] == Noise::kNormal ? 2 : value * value;
    }
  }
  run_program(source.outer_, list_columns<Program::Input>(x), x);
}

void NestedBatch::set_inner_count(std::size_t count) {
  noise.set_row_count(count);
  phi.set_row_count(count);
}

void NestedBatch::draw_inner_noise(std::size_t count, Driver* driver) {
  if (++draw_count == 64) {
    draw_count = 0;
    control.checkpoint();
  }
  set_inner_count(count);
  draw_noise(programs.model_.inner_noise, random, noise, driver);
}

void NestedBatch::draw_across(const Columns& out, Driver* driver) {
  draw_inner_noise(outer_count, driver);
  run_program(programs.across_, list_columns<Program::Input>(x, noise), out);
}

void NestedBatch::draw_along(std::size_t index, std::int64_t count) {
  draw_inner_noise(std::min<std::int64_t>(count, kMaxBatch));
  evaluate_along(index);
}

void NestedBatch::evaluate_along(std::size_t index) const {
  auto inputs = list_columns<Program::Input>(x, noise);
  for (std::size_t i = 0; i < x.get_count(); ++i) {
    inputs[i] = x[i][index];
  }
  run_program(programs.along_, inputs, phi);
}

}  // namespace levelscope
