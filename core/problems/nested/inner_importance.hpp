#pragma once

#include "core/problems/nested/nested_model.hpp"

namespace levelscope {

/// `model`, with importance sampling written into each component of φ whose variance comes from
/// rare inner values. The conditional means are the same. Without it, a level with too few inner
/// samples to include those values would converge to a wrong limit.
NestedModel apply_inner_importance(NestedModel model);

}  // namespace levelscope
