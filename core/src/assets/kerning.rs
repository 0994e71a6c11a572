//! Pair kerning, from a font's `kern` table or else its `GPOS` table.

use skrifa::raw::TableProvider;
use skrifa::raw::tables::gpos::{PairPos, PositionSubtables};
use skrifa::raw::tables::kern::SubtableKind;
use skrifa::raw::types::{GlyphId16, Tag};
use skrifa::{FontRef, GlyphId};

/// How much further apart two glyphs belong, in ems.
pub(crate) fn kerning(font: &FontRef<'_>, left: GlyphId, right: GlyphId) -> Option<f32> {
    let units = match font.kern() {
        Ok(table) => {
            table.subtables().flatten().filter(|table| table.is_horizontal()).find_map(|table| match table.kind() {
                Ok(SubtableKind::Format0(pairs)) => pairs.kerning(left, right),
                _ => None,
            })
        }
        Err(_) => positioned(font, left, right).map(i32::from),
    };
    Some(units? as f32 / f32::from(font.head().ok()?.units_per_em().max(1)))
}

fn positioned(font: &FontRef<'_>, left: GlyphId, right: GlyphId) -> Option<i16> {
    let table = font.gpos().ok()?;
    let (features, lookups) = (table.feature_list().ok()?, table.lookup_list().ok()?);
    let records = features.feature_records().iter().filter(|record| record.feature_tag() == Tag::new(b"kern"));
    let indexes =
        records.filter_map(|record| record.feature(features.offset_data()).ok()).flat_map(|f| f.lookup_list_indices());
    let mut subtables = indexes.filter_map(|index| lookups.lookups().get(index.get().into()).ok()?.subtables().ok());
    subtables.find_map(|subtables| match subtables {
        PositionSubtables::Pair(pairs) => pairs.iter().flatten().find_map(|pairs| advance(&pairs, left, right)),
        _ => None,
    })
}

fn advance(pairs: &PairPos<'_>, left: GlyphId, right: GlyphId) -> Option<i16> {
    match pairs {
        PairPos::Format1(by_glyph) => {
            let set = by_glyph.pair_sets().get(by_glyph.coverage().ok()?.get(left)? as usize).ok()?;
            set.find_pair_value_record(GlyphId16::try_from(right).ok()?)?.value_record1().x_advance()
        }
        PairPos::Format2(by_class) => {
            by_class.coverage().ok()?.get(left)?;
            let classes = (by_class.class_def1().ok()?.get(left), by_class.class_def2().ok()?.get(right));
            by_class.value_record_refs(classes.0.try_into().ok()?, classes.1.try_into().ok()?)?[0].x_advance()
        }
        _ => None,
    }
}
