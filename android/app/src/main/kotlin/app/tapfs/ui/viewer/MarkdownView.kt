package app.tapfs.ui.viewer

import androidx.compose.foundation.layout.Arrangement
import androidx.compose.foundation.layout.PaddingValues
import androidx.compose.foundation.layout.fillMaxSize
import androidx.compose.foundation.layout.padding
import androidx.compose.foundation.lazy.LazyColumn
import androidx.compose.foundation.lazy.items
import androidx.compose.foundation.text.selection.SelectionContainer
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.setValue
import androidx.compose.ui.Modifier
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.heading
import androidx.compose.ui.semantics.semantics
import androidx.compose.ui.text.LinkAnnotation
import androidx.compose.ui.text.SpanStyle
import androidx.compose.ui.text.TextLinkStyles
import androidx.compose.ui.text.buildAnnotatedString
import androidx.compose.ui.text.font.FontFamily
import androidx.compose.ui.text.font.FontStyle
import androidx.compose.ui.text.font.FontWeight
import androidx.compose.ui.text.style.TextDecoration
import androidx.compose.ui.text.withLink
import androidx.compose.ui.text.withStyle
import androidx.compose.ui.unit.dp
import app.tapfs.R
import app.tapfs.core.FilePreview
import app.tapfs.core.MarkdownBlock
import app.tapfs.core.MarkdownSpan
import app.tapfs.core.ShownLink
import app.tapfs.core.markdownBlocks
import app.tapfs.ui.browser.openLinkChoice
import app.tapfs.ui.parts.Hint
import app.tapfs.ui.parts.Loaded
import app.tapfs.ui.parts.Prompt
import app.tapfs.ui.parts.load

@Composable
fun MarkdownView(file: FilePreview) {
    var asked by remember { mutableStateOf<ShownLink?>(null) }
    Loaded(load(file) { markdownBlocks(file.text.orEmpty()) }) { blocks ->
        SelectionContainer {
            val gaps = Arrangement.spacedBy(8.dp)
            LazyColumn(Modifier.fillMaxSize(), contentPadding = PaddingValues(16.dp), verticalArrangement = gaps) {
                if (file.cut) item { Hint(stringResource(R.string.text_cut)) }
                items(blocks) { block -> Block(block) { asked = it } }
            }
        }
    }
    asked?.let { link ->
        val open = listOf(openLinkChoice(link.address)).filter { link.mayOpen }
        Prompt(stringResource(R.string.record_link), { asked = null }, open, R.string.close) {
            SelectionContainer { Text(link.address) }
        }
    }
}

@Composable
private fun Block(block: MarkdownBlock, onLink: (ShownLink) -> Unit) {
    val type = MaterialTheme.typography
    val colours = MaterialTheme.colorScheme
    val linkStyles = TextLinkStyles(SpanStyle(colours.primary, textDecoration = TextDecoration.Underline))
    val text = buildAnnotatedString {
        for (span in block.spans) {
            val link = span.link?.let { to -> LinkAnnotation.Clickable(to.address, linkStyles) { onLink(to) } }
            withStyle(span.style) { if (link == null) append(span.text) else withLink(link) { append(span.text) } }
        }
    }
    val level = block.heading.toInt()
    Text(
        text,
        Modifier.padding(start = 12.dp * block.indent.toInt()).semantics { if (level > 0) heading() },
        if (block.isQuoted) colours.onSurfaceVariant else colours.onSurface,
        style = listOf(type.bodyLarge, type.headlineSmall, type.titleLarge).getOrElse(level) { type.titleMedium },
    )
}

private val MarkdownSpan.style
    get() = SpanStyle(
        fontWeight = FontWeight.Bold.takeIf { isBold },
        fontStyle = FontStyle.Italic.takeIf { isItalic },
        fontFamily = FontFamily.Monospace.takeIf { isCode },
        textDecoration = TextDecoration.LineThrough.takeIf { isStruck },
    )
