// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice Finds the range outside which a feed's aggregator gives no answer.
/// @dev It mirrors `defaultBounds` in ts-scripts/feeds/feed-trace.ts. A test checks that both give the same results.
library FeedBounds {
    uint256 private constant MAX_PROXIES = 8;
    /// @dev Our aggregator's default. Chainlink's "no limit" is 2^176 - 1.
    int256 private constant NO_LIMIT = type(int128).max;
    /// @dev A fallback function that writes state uses up all the gas of a static call.
    uint256 private constant GAS_PER_CALL = 1_000_000;

    /// @notice The bounds of a feed, or of the aggregator behind it, in `FeedConfig`'s format: zero means no bound.
    function read(address feed) internal view returns (uint256 minAnswer, uint256 maxAnswer) {
        address source = feed;
        for (uint256 hops; source != address(0) && hops <= MAX_PROXIES; ++hops) {
            (bool hasMin, int256 min) = _bound(source, "minAnswer()", "minSubmissionValue()");
            (bool hasMax, int256 max) = _bound(source, "maxAnswer()", "maxSubmissionValue()");
            if (hasMin && hasMax) return (_orZero(min), _isUnlimited(feed, max) ? 0 : _orZero(max));

            (, uint256 aggregator) = _readWord(source, "aggregator()");
            // forge-lint: disable-next-line(unsafe-typecast)
            source = address(uint160(aggregator));
        }
    }

    /// @dev With very many decimals even `NO_LIMIT` is a price that could be reached.
    function _isUnlimited(address feed, int256 max) private view returns (bool) {
        if (max < NO_LIMIT) return false;
        (, uint256 decimals) = _readWord(feed, "decimals()");
        // No int256 reaches 10^77.
        return decimals < 77 - 18 && _orZero(max) >= 10 ** (decimals + 18);
    }

    function _bound(address source, string memory ocrName, string memory fluxName) private view returns (bool, int256) {
        (bool found, uint256 word) = _readWord(source, ocrName);
        if (!found) (found, word) = _readWord(source, fluxName);
        // forge-lint: disable-next-line(unsafe-typecast)
        return (found, int256(word));
    }

    /// @dev A low-level call, since `try` does not catch a reply that is too short to decode.
    function _readWord(address target, string memory signature) private view returns (bool found, uint256 word) {
        (bool succeeded, bytes memory reply) = target.staticcall{gas: GAS_PER_CALL}(abi.encodeWithSignature(signature));
        if (succeeded && reply.length >= 32) return (true, abi.decode(reply, (uint256)));
    }

    function _orZero(int256 value) private pure returns (uint256) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return value > 0 ? uint256(value) : 0;
    }
}
