//! Lists, which keep count of what it would take long to find out.

use super::{Type, Value, Why};
use std::rc::Rc;

/// Values of one type.
#[derive(Clone, Default, PartialEq)]
pub struct List {
    /// The type of every element. An empty list has none.
    element: Option<Rc<Type>>,
    items: Vec<Value>,
    /// One for each element, and the weight of each.
    weight: usize,
    /// How many elements vary.
    varying: usize,
}

impl List {
    /// A list of `items`, which all have the type `element`.
    pub fn new(element: Type, items: Vec<Value>) -> Self {
        let mut list = Self::default();
        list.extend(element, items);
        list
    }

    pub fn element(&self) -> Option<&Type> {
        self.element.as_deref()
    }

    pub fn items(&self) -> &[Value] {
        &self.items
    }

    pub fn type_of(&self) -> Type {
        Type::List(self.element.clone(), Some(self.items.len()))
    }

    pub fn weight(&self) -> usize {
        self.weight
    }

    pub fn why(&self) -> Option<Why> {
        let mut candidates = self.items.iter().take_while(|_| self.varying > 0);
        candidates.find_map(Value::why)
    }

    /// Adds `items`. They and the old elements all have the type `element`.
    pub fn extend(&mut self, element: Type, items: Vec<Value>) {
        for item in items {
            self.weight += 1 + item.weight();
            self.varying += usize::from(item.why().is_some());
            self.items.push(item);
        }
        self.element = (!self.items.is_empty()).then(|| Rc::new(element));
    }

    /// Replaces an element. The new one and the others all have the type `element`.
    pub fn set(&mut self, element: Type, index: usize, item: Value) {
        self.extend(element, vec![item]);
        let old = self.items.swap_remove(index);
        self.weight -= 1 + old.weight();
        self.varying -= usize::from(old.why().is_some());
    }
}
