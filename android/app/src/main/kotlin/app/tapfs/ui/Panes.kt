package app.tapfs.ui

import androidx.activity.compose.PredictiveBackHandler
import androidx.compose.animation.core.Animatable
import androidx.compose.animation.core.tween
import androidx.compose.foundation.layout.Box
import androidx.compose.foundation.layout.BoxWithConstraints
import androidx.compose.foundation.layout.Row
import androidx.compose.foundation.layout.WindowInsets
import androidx.compose.foundation.layout.WindowInsetsSides
import androidx.compose.foundation.layout.consumeWindowInsets
import androidx.compose.foundation.layout.only
import androidx.compose.foundation.layout.safeDrawing
import androidx.compose.foundation.layout.width
import androidx.compose.foundation.shape.RoundedCornerShape
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.FolderOpen
import androidx.compose.material3.SnackbarHostState
import androidx.compose.material3.VerticalDivider
import androidx.compose.runtime.Composable
import androidx.compose.runtime.CompositionLocalProvider
import androidx.compose.runtime.LaunchedEffect
import androidx.compose.runtime.compositionLocalOf
import androidx.compose.runtime.getValue
import androidx.compose.runtime.key
import androidx.compose.runtime.mutableFloatStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.setValue
import androidx.compose.ui.Modifier
import androidx.compose.ui.graphics.graphicsLayer
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.unit.dp
import app.tapfs.R
import app.tapfs.model.Places
import app.tapfs.model.Visit
import app.tapfs.ui.home.HomeScreen
import app.tapfs.ui.parts.Centred
import app.tapfs.ui.parts.Message
import app.tapfs.ui.parts.Page

private const val FADE_MILLIS = 150
private const val BACK_SHRINKS_BY = 0.1f
private val TWO_PANES_FROM = 600.dp
private val LIBRARY_PANE = 360.dp

/** Whether the library stands beside the screen. */
val LocalHasTwoPanes = compositionLocalOf { false }

/** Shows the top of the back stack and, on a wide screen, the library beside it. */
@Composable
fun Panes(places: Places, screen: @Composable (Visit) -> Unit) {
    val visits = places.visits
    var back by remember { mutableFloatStateOf(0f) }
    PredictiveBackHandler(enabled = visits.size > 1) { gesture ->
        try {
            gesture.collect { back = it.progress }
            places.back()
        } finally {
            back = 0f
        }
    }
    BoxWithConstraints {
        val hasTwo = maxWidth >= TWO_PANES_FROM
        val libraryWidth = minOf(LIBRARY_PANE, maxWidth / 2)
        CompositionLocalProvider(LocalHasTwoPanes provides hasTwo) {
            Row {
                if (hasTwo) {
                    Box(Modifier.width(libraryWidth).without(WindowInsetsSides.End)) {
                        CompositionLocalProvider(
                            LocalSnackbars provides remember {
                                SnackbarHostState()
                            },
                        ) { HomeScreen() }
                    }
                    VerticalDivider()
                }
                Box(if (hasTwo) Modifier.without(WindowInsetsSides.Start) else Modifier) {
                    // During the back gesture the screen shrinks, and shows the one that it leads to.
                    for (visit in visits.takeLast(if (back > 0f) 2 else 1)) {
                        key(visit.key) { Layer(if (visit == visits.last()) back else 0f) { screen(visit) } }
                    }
                }
            }
        }
    }
}

/** Leaves the system's insets on that side to the other pane. */
@Composable
private fun Modifier.without(side: WindowInsetsSides) = consumeWindowInsets(WindowInsets.safeDrawing.only(side))

@Composable
private fun Layer(back: Float, content: @Composable () -> Unit) {
    val opacity = remember { Animatable(0f) }
    LaunchedEffect(Unit) { opacity.animateTo(1f, tween(FADE_MILLIS)) }
    val layer = Modifier.graphicsLayer {
        alpha = opacity.value
        scaleX = 1 - back * BACK_SHRINKS_BY
        scaleY = scaleX
        shadowElevation = back * 16.dp.toPx()
        shape = RoundedCornerShape(32.dp * back)
        clip = true
    }
    Box(layer) { content() }
}

@Composable
fun NothingOpen() {
    Page({}, navigation = {}) {
        Centred { Message(Icons.Outlined.FolderOpen, stringResource(R.string.choose_drive), null) }
    }
}
