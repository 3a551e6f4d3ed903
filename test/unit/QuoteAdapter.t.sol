// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {QuoteAdapter} from "../../src/consumers/QuoteAdapter.sol";
import {IERC7726} from "../../src/interfaces/IERC7726.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {FeedTest} from "../helpers/FeedTest.sol";
import {VaultAsset} from "../helpers/Vaults.sol";
import {stdError} from "forge-std/Test.sol";

contract QuoteAdapterTest is FeedTest {
    address private constant ETH = 0xEeeeeEeeeEeEeeEeEeEeeEEEeeeeEeeeeeeeEEeE;
    address private constant BTC = 0xbBbBBBBbbBBBbbbBbbBbbbbBBbBbbbbBbBbbBBbB;

    address private usdc;
    QuoteAdapter private adapter;

    function setUp() public override {
        super.setUp();
        usdc = address(new VaultAsset(6));
        adapter = new QuoteAdapter(config, ETH, usdc);
    }

    function test_quotesBothWays_inEachAssetsDecimals() public view {
        assertEq(adapter.getQuote(1.5 ether, ETH, usdc), 3000e6);
        assertEq(adapter.getQuote(3000e6, usdc, ETH), 1.5 ether);
        assertEq(adapter.getQuote(0, usdc, ETH), 0);

        (uint256 bid, uint256 ask) = adapter.getQuotes(1 ether, ETH, usdc);
        assertEq(abi.encode(bid, ask), abi.encode(2000e6, 2000e6));
    }

    function testFuzz_roundsDownOnce(uint128 amount, uint64 answer) public {
        uint256 price = bound(answer, MIN_ANSWER + 1, MAX_ANSWER - 1);
        // forge-lint: disable-next-line(unsafe-typecast)
        feed.setMockPrice(int256(price));

        assertEq(adapter.getQuote(amount, ETH, usdc), amount * price / 1e20);
        assertEq(adapter.getQuote(amount, usdc, ETH), uint256(amount) * 1e20 / price);
    }

    function test_revertsOnlyIfTheResultOverflows() public {
        assertEq(adapter.getQuote(type(uint256).max, ETH, usdc), type(uint256).max / 5e8);

        vm.expectRevert(stdError.arithmeticError);
        adapter.getQuote(type(uint256).max, usdc, ETH);
    }

    function test_refusesOtherPairs() public {
        address[2][6] memory pairs = [[ETH, ETH], [usdc, usdc], [ETH, BTC], [BTC, ETH], [usdc, BTC], [BTC, usdc]];
        for (uint256 i; i < pairs.length; ++i) {
            vm.expectRevert(abi.encodeWithSelector(IERC7726.OracleUnsupportedPair.selector, pairs[i]));
            adapter.getQuote(1, pairs[i][0], pairs[i][1]);
        }
    }

    function test_refusesEveryFault_andCanSayWhich() public {
        _assertRefusesEveryFault(address(adapter), abi.encodeCall(adapter.getCheckedAnswer, ()), 0);

        feed.setStale(MAX_AGE + 1);
        vm.expectRevert(abi.encodeWithSelector(IERC7726.OracleUntrustedData.selector, usdc, ETH));
        adapter.getQuote(1, usdc, ETH);
    }

    function test_constructor_knowsTheAssetsThatHaveNoContract() public {
        address[4] memory assets = [BTC, address(840), address(1), address(999)];
        for (uint256 i; i < assets.length; ++i) {
            adapter = new QuoteAdapter(config, usdc, assets[i]);
            assertEq(abi.encode(adapter.BASE(), adapter.BASE_DECIMALS()), abi.encode(usdc, 6));
            assertEq(abi.encode(adapter.QUOTE(), adapter.QUOTE_DECIMALS()), abi.encode(assets[i], 18));
        }
    }

    function test_constructor_refusesWhatIsNoAsset() public {
        address[3] memory assets = [address(0), address(1000), address(this)];
        for (uint256 i; i < assets.length; ++i) {
            vm.expectRevert(abi.encodeWithSelector(QuoteAdapter.InvalidAsset.selector, assets[i]));
            this.deploy(assets[i]);
        }
        vm.expectRevert(abi.encodeWithSelector(IERC7726.OracleUnsupportedPair.selector, ETH, ETH));
        this.deploy(ETH);
        vm.mockCallRevert(usdc, bytes(""), abi.encode(6));
        vm.expectRevert(abi.encodeWithSelector(QuoteAdapter.InvalidAsset.selector, usdc));
        this.deploy(usdc);

        this.deploy(address(new VaultAsset(36)));
        address tooPrecise = address(new VaultAsset(37));
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.UnsupportedDecimals.selector, 37, 36));
        this.deploy(tooPrecise);
    }

    function deploy(address quote) external {
        new QuoteAdapter(config, ETH, quote);
    }
}
